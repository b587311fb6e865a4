//! Sums up the stock of a material.

use super::SummaryContext;
use crate::{export::text::amount, proto};

/// Such as `lowest stock 0 at 90 min; 40 to buy`.
pub fn lowest_stock(stock: &proto::MaterialStock, context: &SummaryContext) -> String {
    let lowest = stock.lowest.unwrap_or_default();
    let (level, time) = (amount(lowest.stock()), context.moment(lowest.at(), lowest.time));
    let shortage = if lowest.stock() < 0.0 { " (a shortage)" } else { "" };
    let to_buy = (stock.to_buy > 0.0).then(|| format!("; {} to buy", amount(stock.to_buy)));
    format!("lowest stock {level}{shortage} at {time}{}", to_buy.unwrap_or_default())
}
