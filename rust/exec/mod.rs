//! Runs the module's code: a [`Subject`] makes calls, and a [`Sandbox`] runs jobs of them.

mod subject;

pub use subject::{
    Client, Failure, Handle, Handles, Job, NoClient, Sandbox, Special, Stop, Subject, USUAL_ALLOWANCE, isolate,
};
