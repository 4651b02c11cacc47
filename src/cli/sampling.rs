//! The flags that say how long and how often to run.
