//! Work that is written down and repeats exactly: specs, scans and shards.

pub(crate) mod shard;
pub(crate) mod spec;
pub(crate) mod trace;
