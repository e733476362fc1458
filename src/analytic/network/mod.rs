//! Open, closed and mixed networks of queues that have a product form.

mod closed;
mod convolution;
mod figures;
mod product_form;
mod scaled;
mod series;

pub use product_form::ProductForm;
