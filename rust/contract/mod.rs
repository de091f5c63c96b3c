//! Higher-order contracts with blame, after Findler and Felleisen.
//!
//! A Rust program that embeds OCaml can wrap the closures that it calls in a [`Contract`]. When a
//! check fails, the [`Breach`] says which side supplied the bad value: the module for a result,
//! the caller for an argument, and the module again for an argument that it passes to a callback.
//!
//! ```
//! use repok::contract::{Contract, Function, Party};
//!
//! let even = || Contract::flat("n is even", |n: &i64| n % 2 == 0);
//! let halve = Function::new(|n: i64| Ok(n / 2));
//! let halve = Contract::function(even(), even()).guard("Numbers", "halve", halve)?;
//!
//! assert_eq!(halve.call(8)?, 4);
//! assert_eq!(halve.call(7).unwrap_err().blamed(), Party::Caller);
//! assert_eq!(halve.call(6).unwrap_err().blamed(), Party::Module);
//! # Ok::<(), repok::contract::Breach>(())
//! ```

#[cfg_attr(not(feature = "loader"), allow(dead_code))]
mod blame;
mod breach;
#[cfg(feature = "loader")]
mod derive;
#[cfg(feature = "loader")]
mod exits;
mod host;

pub use blame::Party;
pub(crate) use blame::{Blame, Position};
pub use breach::{Breach, ParseBreachError};
#[cfg(feature = "loader")]
pub(crate) use derive::{Contracts, Derived};
#[cfg(feature = "loader")]
pub(crate) use exits::Exits;
pub use host::{Contract, Function};
