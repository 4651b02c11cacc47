//! The spim front end.

use super::{Lowered, ReadOptions};
use crate::source::{Result, Source};

pub(super) fn read(_source: &Source, _options: &ReadOptions) -> Result<Lowered> {
    Err(crate::source::Error::usage("not built yet"))
}
