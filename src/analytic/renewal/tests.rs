//! Identities among the models.
