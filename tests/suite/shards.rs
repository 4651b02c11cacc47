//! shards.
