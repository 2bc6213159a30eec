//! A type of its own for each kind of number.

/// Declares a number that identifies one thing of a kind.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

pub(super) use id;

id!(
    /// A predicate, told apart by name and arity.
    Pred
);
id!(ChoiceId);
id!(BuiltinId);
