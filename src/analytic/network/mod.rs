//! Open, closed and mixed networks of queues that have a product form.

mod closed;
mod convolution;
mod extended_range;
mod metrics;
mod product_form;
mod tandem;

pub use product_form::ProductForm;
