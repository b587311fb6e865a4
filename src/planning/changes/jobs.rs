//! The changes to jobs, parts and stock.

use itertools::Itertools;
use prost::Message;
use prost_reflect::DynamicMessage;

use super::draft::{Draft, Work};
use crate::{
    error::{Fault, Reason, quoted},
    export::text::amount,
    import::PART_ATTRIBUTE,
    proto,
};

impl Draft<'_> {
    pub fn add_job(&mut self, job: &proto::Job) -> Result<String, Fault> {
        let name = quoted(&job.id);
        if self.work.contains_key(&job.id) {
            let description = format!("there is a job {name} already; use update_job to alter it");
            return Err(self.fault("id", Reason::RepeatedId, description));
        }
        self.origins.push((format!("problem.jobs[{}]", self.work.len()), self.path.clone()));
        let release = job.release.or(Some(self.moment(self.now)));
        let mut job = proto::Job { release, ..job.clone() };
        if let Some(like) = self.last_order_for(&job) {
            let description = format!(
                "part {} has no plans, so job {name} has those of job {}, in proportion to its quantity",
                quoted(&job.part),
                quoted(&like.id)
            );
            job.plans = plans_for(like, job.quantity.unwrap_or(1.0));
            job.attributes.insert(PART_ATTRIBUTE.into(), std::mem::take(&mut job.part));
            self.warn(format!("{}.part", self.path), Reason::Assumed, description);
        }
        self.work.insert(job.id.clone(), Work::default());
        self.problem.jobs.push(job);
        Ok(format!("Added job {name}."))
    }

    /// An export often has no parts, but only orders, each with its own steps.
    fn last_order_for(&self, job: &proto::Job) -> Option<&proto::Job> {
        let is_unknown = self.problem.parts.iter().all(|it| it.id != job.part);
        let is_for_part = |it: &&proto::Job| {
            let mut operations = it.plans.iter().flat_map(|it| &it.operations);
            !it.plans.is_empty()
                && (it.attributes.get(PART_ATTRIBUTE) == Some(&job.part)
                    || operations.all(|it| it.family == job.part))
        };
        let may_copy = is_unknown && !job.part.is_empty() && job.plans.is_empty();
        // An order that has begun may have lost its first steps.
        let steps = |it: &&proto::Job| it.plans[0].operations.len();
        self.problem.jobs.iter().filter(|it| may_copy && is_for_part(it)).max_by_key(steps)
    }

    pub fn update_job(&mut self, update: &proto::JobUpdate) -> Result<String, Fault> {
        let new = update.job.clone().unwrap_or_default();
        let index = self.job("job.id", &new.id)?;
        let (mut job, given) = (dynamic(&self.problem.jobs[index]), dynamic(&new));
        let descriptor = prost_reflect::ReflectMessage::descriptor(&job);
        let field = |name: &String| {
            descriptor.get_field_by_name(name).ok_or_else(|| {
                let known = descriptor.fields().map(|it| it.name().to_owned()).collect_vec();
                self.unknown(("update_mask", "field"), name, &known)
            })
        };
        let mut fields = match update.update_mask.as_ref().filter(|it| !it.paths.is_empty()) {
            Some(mask) => mask.paths.iter().unique().map(field).try_collect()?,
            None => given.fields().map(|(field, _)| field).collect_vec(),
        };
        fields.retain(|it| it.name() != "id");
        if fields.is_empty() {
            return Err(self.fault(
                "job",
                Reason::Missing,
                "set the fields to change, such as due",
            ));
        }
        if let Some((unused, _)) =
            given.fields().find(|(it, _)| it.name() != "id" && !fields.contains(it))
        {
            let description = "it is not in update_mask; add it there, or leave it out";
            return Err(self.fault(
                &format!("job.{}", unused.name()),
                Reason::Conflict,
                description,
            ));
        }
        for field in &fields {
            match given.has_field(field) {
                true => job.set_field(field, given.get_field(field).into_owned()),
                false => job.clear_field(field),
            }
        }
        self.problem.jobs[index] = job.transcode_to().expect("it has the type of a job");
        self.origins.push((format!("problem.jobs[{index}]"), format!("{}.job", self.path)));
        let names = fields.iter().map(|it| it.name().replace('_', " ")).join(", ");
        Ok(format!("Altered job {}: {names}.", quoted(&new.id)))
    }

    pub fn cancel_job(&mut self, id: &str) -> Result<String, Fault> {
        let index = self.job("", id)?;
        (self.work[index].cancelled_by, self.has_news) = (Some(self.path.clone()), true);
        Ok(format!("Cancelled job {}.", quoted(id)))
    }

    pub fn set_part(&mut self, part: &proto::Part) -> String {
        let parts = &mut self.problem.parts;
        let index = parts.iter().position(|it| it.id == part.id).unwrap_or(parts.len());
        parts.splice(index..parts.len().min(index + 1), [part.clone()]);
        self.origins.push((format!("problem.parts[{index}]"), self.path.clone()));
        format!("Set the plans of part {}.", quoted(&part.id))
    }

    pub fn add_receipt(&mut self, entry: &proto::StockEntry) -> Result<String, Fault> {
        let (index, at) = (self.material(entry)?, self.time("at", entry.at)?.unwrap_or(self.now));
        // The stock has been carried forward to the parent's now, without this receipt.
        let receipt =
            proto::Receipt { at: Some(self.moment(at.max(self.former_now))), amount: entry.amount };
        self.problem.materials[index].receipts.push(receipt);
        Ok(format!("{} of {} at {}.", amount(entry.amount), quoted(&entry.material), self.when(at)))
    }

    pub fn count_stock(&mut self, entry: &proto::StockEntry) -> Result<String, Fault> {
        if entry.at.is_some() {
            return Err(self.fault(
                "at",
                Reason::Conflict,
                "a count is true at now; leave this out",
            ));
        }
        let index = self.material(entry)?;
        // The count includes what has arrived just now.
        let is_at_another_time =
            |it: &proto::Receipt| proto::time::ticks_of(&self.clock, it.at) != Some(self.now);
        self.problem.materials[index].receipts.retain(is_at_another_time);
        self.counts.push((index, entry.amount));
        self.origins.push((format!("problem.materials[{index}]"), self.path.clone()));
        self.has_news = true;
        Ok(format!("Counted {} of {}.", amount(entry.amount), quoted(&entry.material)))
    }

    fn material(&self, entry: &proto::StockEntry) -> Result<usize, Fault> {
        if !(entry.amount.is_finite() && entry.amount >= 0.0) {
            return Err(self.fault(
                "amount",
                Reason::BadValue,
                "give a finite amount of at least 0",
            ));
        }
        let ids = self.problem.materials.iter().map(|it| &it.id);
        let index = ids.clone().position(|id| *id == entry.material);
        index.ok_or_else(|| self.unknown(("material", "material"), &entry.material, ids))
    }
}

/// An order's plans for another quantity. Times and amounts that are only for the whole order are scaled.
fn plans_for(order: &proto::Job, quantity: f64) -> Vec<proto::Plan> {
    let mut plans = order.plans.clone();
    let scale = order.quantity.map_or(1.0, |former| quantity / former);
    for operation in plans.iter_mut().flat_map(|it| &mut it.operations) {
        let modes = operation.modes.iter_mut();
        modes.filter(|it| it.duration_per_unit == 0.0).for_each(|it| it.duration *= scale);
        let flows = operation.consumes.iter_mut().chain(&mut operation.produces);
        flows.filter(|it| it.amount_per_unit == 0.0).for_each(|it| it.amount *= scale);
    }
    plans
}

fn dynamic(job: &proto::Job) -> DynamicMessage {
    let descriptor = proto::POOL.get_message_by_name("shopwright.v1.Job");
    let decoded =
        descriptor.and_then(|it| DynamicMessage::decode(it, &job.encode_to_vec()[..]).ok());
    decoded.expect("the built-in descriptors have a job")
}
