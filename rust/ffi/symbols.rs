//! Defines the `caml_*` symbols that ocaml-rs links against, as forwarders to the loaded object.
//! So repok needs no OCaml when it is built, and one binary serves every version.
#![allow(non_snake_case)]

use std::ffi::c_char;
use std::sync::OnceLock;

use ocaml::sys::Value;

macro_rules! forward {
    ($(fn $name:ident($($arg:ident: $ty:ty),*) -> $result:ty;)*) => {
        struct Table { $($name: unsafe extern "C" fn($($ty),*) -> $result),* }

        static TABLE: OnceLock<Table> = OnceLock::new();

        /// Points the forwarders at `library`, which must stay loaded.
        pub fn bind(library: &libloading::Library) -> Result<(), String> {
            let table = Table { $(
                // SAFETY: the types are those of OCaml's headers, the same from 4.13 to 5.3.
                $name: *unsafe { library.get(stringify!($name).as_bytes()) }.map_err(|e| e.to_string())?
            ),* };
            TABLE.set(table).map_err(|_| "a module is already loaded".to_owned())
        }

        $(#[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($arg: $ty),*) -> $result {
            let Some(table) = TABLE.get() else { std::process::abort() };
            // SAFETY: the caller meets the contract of the function that this one stands for.
            unsafe { (table.$name)($($arg),*) }
        })*
    };
}

forward! {
    fn caml_alloc(size: usize, tag: u32) -> Value;
    fn caml_alloc_initialized_string(length: usize, bytes: *const c_char) -> Value;
    fn caml_callbackN_exn(function: Value, count: usize, args: *mut Value) -> Value;
    fn caml_copy_double(number: f64) -> Value;
    fn caml_copy_int32(number: i32) -> Value;
    fn caml_copy_int64(number: i64) -> Value;
    fn caml_copy_nativeint(number: isize) -> Value;
    fn caml_modify(field: *mut Value, value: Value) -> ();
    fn caml_modify_generational_global_root(root: *mut Value, value: Value) -> ();
    fn caml_named_value(name: *const c_char) -> *const Value;
    fn caml_register_generational_global_root(root: *mut Value) -> ();
    fn caml_string_length(string: Value) -> usize;
}
