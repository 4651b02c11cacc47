//! What a file asks to have done, beside the model itself.

/// One thing for `pitrans run` to do.
#[derive(Clone, Debug)]
pub(crate) enum Task {
    /// One exact run, written beside the model as SPiM writes it.
    Trace,
    /// The definitions as a Graphviz drawing.
    Graph,
    /// The report page with its step-through debugger.
    DebugPage,
}

/// A test statement.
#[derive(Clone, Debug)]
pub(crate) struct Assertion {}
