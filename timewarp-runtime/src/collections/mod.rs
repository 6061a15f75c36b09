//! Containers for an LP's state that are cheap to roll back.

mod heap;
mod priority_queue;

pub use priority_queue::{PriorityQueue, QueueHandle};
