//! Which engines work on which problem.

use crate::search::{
    Engine,
    blocking::BlockingEngine,
    decoding::Shop,
    dual_resource::DualResourceEngine,
    graph::GraphEngine,
    no_wait::NoWaitEngine,
    non_delay::NonDelayEngine,
    permutation::{LineEngine, PermutationEngine, isa::InstructionSet},
    queues::QueueEngine,
    reinsertion::ReinsertionEngine,
    stages::StageEngine,
    timeline::TimelineEngine,
};

/// The most specialised come first. Each engine says for itself whether it applies.
pub fn suited_to<'a>(shop: &'a Shop<'a>) -> Vec<Box<dyn Engine + 'a>> {
    fn boxed<'a>(engine: Option<impl Engine + 'a>) -> Option<Box<dyn Engine + 'a>> {
        Some(Box::new(engine?))
    }
    let instructions = InstructionSet::widest();
    let dual_resource = DualResourceEngine::new(shop);
    if dual_resource.as_ref().is_some_and(DualResourceEngine::is_enough) {
        return boxed(dual_resource).into_iter().collect();
    }
    let queues = QueueEngine::new(shop);
    if queues.as_ref().is_some_and(QueueEngine::is_enough) {
        return boxed(queues).into_iter().collect();
    }
    let no_wait = NoWaitEngine::new(shop);
    if no_wait.as_ref().is_some_and(NoWaitEngine::is_enough) {
        return boxed(no_wait).into_iter().collect();
    }
    let blocking = BlockingEngine::new(shop, instructions);
    if no_wait.is_none() && blocking.as_ref().is_some_and(BlockingEngine::is_enough) {
        return boxed(blocking).into_iter().collect();
    }
    let (permutation, graph) = (PermutationEngine::new(shop, instructions), GraphEngine::new(shop));
    // The general engines would only take time from one that sees the whole problem and can reach
    // every schedule.
    let needs_general_engines = !permutation.as_ref().is_some_and(PermutationEngine::is_enough)
        && !graph.as_ref().is_some_and(GraphEngine::is_enough);
    let special = [
        boxed(no_wait),
        boxed(blocking),
        boxed(dual_resource),
        boxed(queues),
        boxed(permutation),
        boxed(LineEngine::new(shop, instructions)),
        boxed(StageEngine::new(shop)),
        boxed(NonDelayEngine::new(shop)),
        boxed(graph),
    ];
    let general = needs_general_engines.then(|| {
        let reinsertion = ReinsertionEngine::new(shop);
        let needs_timeline = !reinsertion.as_ref().is_some_and(ReinsertionEngine::is_enough);
        let is_in_reserve = reinsertion.as_ref().is_some_and(ReinsertionEngine::leads);
        [
            boxed(reinsertion),
            boxed(needs_timeline.then(|| TimelineEngine::new(shop, is_in_reserve))),
        ]
    });
    special.into_iter().chain(general.into_iter().flatten()).flatten().collect()
}
