//! Results as documents, one module to a format. Nothing here touches a file or the terminal.

pub(crate) mod cgf;
pub(crate) mod csv;
pub(crate) mod diagram;
pub(crate) mod formula;
pub(crate) mod html;
pub(crate) mod identifier;
pub(crate) mod json;
pub(crate) mod latex;
mod literal;
pub(crate) mod net;
pub(crate) mod number;
pub(crate) mod plot;
pub(crate) mod prism;
pub(crate) mod python;
pub(crate) mod sbml;
pub(crate) mod scan;
pub(crate) mod spaceex;
pub(crate) mod spim;
mod svg;
pub(crate) mod text;
