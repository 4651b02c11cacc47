//! Typed indices into vectors.

/// Declares a `u32` newtype that indexes one kind of table.
macro_rules! index_type {
    ($(#[$doc:meta])* $visibility:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(u32);

        impl $name {
            pub(crate) const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// The position in its table.
            $visibility const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
