//! A module that has been loaded into this process, and the values that it publishes.

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::CStr;
use std::path::Path;

use ocaml::sys::Value as Raw;
use rustc_hash::FxHashMap;

use super::callback;
use super::recent::Recent;
use super::runtime::{Named, Runtime};
use super::watch::Tracker;
use crate::exec::{Handle, SHELF_PLACES, USUAL_ALLOWANCE};
use crate::lang::{Data, Form, Type, TypeId, Types, Value};

/// The snapshots of the closures seen so far, by address. Each is kept alive, and so stays there.
pub type Closures = FxHashMap<Raw, Value>;

/// What a reading keeps track of.
#[derive(Default)]
pub struct Notes {
    /// The label of each mutable block so far.
    pub labels: FxHashMap<Raw, u32>,
    /// Those blocks, in order, once they have been read.
    pub labelled: Vec<Option<Value>>,
    /// The fields of the blocks that are under way.
    pub parts: Vec<Value>,
}

/// Whether a snapshot of some type has to run OCaml code, to force or marshal a part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// It runs no code, and nothing in it can change.
    Lasting,
    Plain,
    /// Only for a closure that it has not seen before.
    NewClosures,
    RunsCode,
}

impl Reading {
    #[cold]
    fn of(types: &Types, ty: TypeId) -> Self {
        let parts = types.reach(types.concrete(ty), |part| match types[part] {
            Type::Arrow { .. } | Type::Seq { .. } => Vec::new(),
            _ => types.parts(part).into_iter().map(|inner| types.concrete(inner)).collect(),
        });
        let any = |test: fn(&Type) -> bool| parts.iter().any(|&part| test(&types[part]));
        if any(|part| matches!(part, Type::Opaque { .. } | Type::Exn | Type::Data(Data { form: Form::Lazy, .. }))) {
            Self::RunsCode
        } else if any(|part| matches!(part, Type::Arrow { .. } | Type::Seq { .. })) {
            Self::NewClosures
        } else if parts.iter().any(|&part| types.is_mutable(part)) {
            Self::Plain
        } else {
            Self::Lasting
        }
    }
}

/// The functions of `Repok_support`.
pub struct Support {
    pub closure: Named,
    pub take: Named,
    pub to_seq: Named,
    pub classify: Named,
    pub describe: Named,
    pub spell: Named,
    pub random: Named,
    pub exception: Named,
    pub force: Named,
    pub lazy: Named,
    pub marshal: Named,
    pub unmarshal: Named,
    pub minor: Named,
    pub overwrite: Named,
    pub retain: Named,
    pub allocated: Named,
}

pub struct Live<'a> {
    pub runtime: Runtime,
    pub types: &'a Types,
    pub support: Support,
    pub orders: Vec<Handle>,
    pub operations: Vec<Handle>,
    pub helpers: Vec<Handle>,
    pub catchers: Vec<Handle>,
    pub scripts: Vec<Handle>,
    /// The exception of the latest call that raised one.
    pub raised: Cell<Option<Handle>>,
    /// A block with the values that callbacks have put by.
    pub shelf: Handle,
    pub closures: RefCell<Closures>,
    pub judge: Option<Named>,
    pub allowance: Cell<Option<u64>>,
    pub tracker: Tracker<'a>,
    readings: Vec<OnceCell<Reading>>,
    pub recent: Recent,
    /// The memory of the last reading, for the next.
    pub notes: Cell<Notes>,
}

impl<'a> Live<'a> {
    #[inline]
    pub fn reading(&self, ty: TypeId) -> Reading {
        *self.readings[ty.0 as usize].get_or_init(|| Reading::of(self.types, ty))
    }

    pub fn load(object: &Path, types: &'a Types, tracker: Tracker<'a>, is_explaining: bool) -> Result<Self, String> {
        let mut judges = [c"repok.judge", c"repok.explainer"];
        judges.rotate_left(is_explaining.into());
        let runtime = Runtime::start(object, callback::answer, tracker.status)?;
        let named = |name: &CStr| runtime.named(name).ok_or_else(|| format!("does not publish {name:?}"));
        let list = |name: &CStr| {
            // SAFETY: the value comes straight from its root.
            let root = |found: Named| unsafe { runtime.root(found.get()) };
            runtime.named(name).map_or(Vec::new(), |found| runtime.list(root(found), usize::MAX))
        };
        let support = Support {
            closure: named(c"repok.closure")?,
            take: named(c"repok.take")?,
            to_seq: named(c"repok.to_seq")?,
            classify: named(c"repok.classify")?,
            describe: named(c"repok.describe")?,
            spell: named(c"repok.spell")?,
            random: named(c"repok.random")?,
            exception: named(c"repok.exception")?,
            force: named(c"repok.force")?,
            lazy: named(c"repok.lazy")?,
            marshal: named(c"repok.marshal")?,
            unmarshal: named(c"repok.unmarshal")?,
            minor: named(c"repok.minor")?,
            overwrite: named(c"repok.overwrite")?,
            retain: named(c"repok.retain")?,
            allocated: named(c"repok.allocated")?,
        };
        let orders = list(c"repok.orders");
        let operations = list(c"repok.operations");
        let helpers = list(c"repok.helpers");
        Ok(Self {
            judge: judges.into_iter().find_map(|name| runtime.named(name)),
            catchers: list(c"repok.catchers"),
            scripts: list(c"repok.scripts"),
            readings: types.ids().map(|_| OnceCell::new()).collect(),
            recent: Recent::new(&runtime),
            notes: Cell::default(),
            raised: Cell::new(None),
            shelf: runtime.block(SHELF_PLACES, 0),
            allowance: Cell::new(Some(USUAL_ALLOWANCE)),
            closures: RefCell::default(),
            runtime,
            types,
            support,
            orders,
            operations,
            helpers,
            tracker,
        })
    }
}
