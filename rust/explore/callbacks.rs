//! Answers the calls that the module makes of generated functions, and looks at what it is walking meanwhile.

use smallvec::SmallVec;

use super::arguments::{RAISE_ODDS, Sources};
use super::input::{Input, Table};
use super::kept::Held;
use super::log::MAX_ANSWERS;
use super::program::{Step, Strain};
use super::route::{Route, Start};
use super::runner::{Inspection, Runner};
use crate::exec::{Client, Handle, USUAL_ALLOWANCE};
use crate::lang::{Form, Type, TypeId};

/// A call's allocation is looked at once in this many answers.
const METERED_ANSWERS: usize = 128;
/// The most keys that a table gives results of their own.
const MAX_ENTRIES: usize = 24;
/// The callbacks of a call, counting from 1, in which its mutable arguments are looked at.
const GLIMPSES: [usize; 2] = [1, 3];

impl Runner<'_> {
    /// Arranges for the call's callbacks to look at its mutable arguments.
    pub(super) fn watch_callbacks(&mut self, step: &Step) {
        let tables =
            step.args.iter().filter_map(|arg| if let Input::Function(table) = arg { Some(*table) } else { None });
        self.log.callbacks = tables
            .filter(|&table| !Table::is_generator(&self.plan.signature.types, self.arguments.tables[table].ty))
            .collect();
        for register in self.log.supplied.clone() {
            if !self.log.callbacks.is_empty()
                && self.inspection != Inspection::Nothing
                && self.is_mutable_subject(register)
            {
                let before = self.snapshot(register);
                self.log.walked.push((register, before));
            }
        }
    }

    /// A callback may use a value that is only being walked. One that is being changed is not yet a value at all.
    pub(super) fn keep_glimpses_of_walks(&mut self, has_returned: bool) {
        if !self.log.crossings.iter().any(|crossing| matches!(crossing.route.start, Start::Meanwhile { .. })) {
            return;
        }
        let walked = std::mem::take(&mut self.log.walked);
        if !has_returned
            || !walked.into_iter().all(|(register, before)| before.is_some() && self.snapshot(register) == before)
        {
            self.log.crossings.retain(|crossing| !matches!(crossing.route.start, Start::Meanwhile { .. }));
        }
    }

    fn lookup(&mut self, index: usize, ty: TypeId, args: &[Handle]) -> Option<Input> {
        let subject = self.subject;
        let types = &self.plan.signature.types;
        let Type::Arrow { params, result } = &types[ty] else { return None };
        let sources = Sources { registers: &self.available, params };
        let Some(table) = self.arguments.tables.get(index).filter(|table| table.ty == ty) else {
            // A function kept inside a value from another process has no table here.
            return self.arguments.result(self.heap, *result, sources, 0);
        };
        if Table::is_generator(types, ty) {
            let position = self.positions.entry(index).or_default();
            *position += 1;
            return Some(table.entries.get(*position - 1).map_or(&table.default, |(_, item)| item).clone());
        }
        if types.form(*result) == Some(Form::Unit) && !table.raises {
            return Some(table.default.clone());
        }
        let keyed = self.key_params.entry(ty).or_insert_with(|| Table::key_params(types, ty));
        let key: Option<SmallVec<[_; 4]>> =
            keyed.iter().map(|&i| subject.snapshot(self.heap, params[i].ty, *args.get(i)?)).collect();
        let key = key.filter(|key| !key.is_empty());
        if let Some((_, known)) =
            table.entries.iter().find(|(known, _)| key.as_ref().is_some_and(|key| known.iter().eq(key)))
        {
            return Some(known.clone());
        }
        let mut input = table.default.clone();
        let raises = table.raises;
        let variety = table.variety;
        if let Some(key) = key.filter(|_| !self.is_replaying && table.entries.len() < MAX_ENTRIES) {
            if raises && self.arguments.scalars.rng.one_in(RAISE_ODDS) {
                input = Input::Raise;
            } else if self.arguments.scalars.rng.one_in(variety) {
                input = self.arguments.result(self.heap, *result, sources, 0)?;
            }
            self.arguments.tables[index].entries.push((key.into_vec(), input.clone()));
        }
        Some(input)
    }

    /// Whether the call has gone over its allowance in large blocks, as one does that buffers an endless input. The
    /// meter inside the module counts only small ones.
    fn is_hoarding(&self) -> bool {
        let is_over = |before| self.subject.allocated().saturating_sub(before) > USUAL_ALLOWANCE;
        (self.log.answers + 1).is_multiple_of(METERED_ANSWERS) && self.log.allocated_before.is_some_and(is_over)
    }
}

impl Client for Runner<'_> {
    fn answer(&mut self, id: u64, args: &[Handle]) -> Option<Handle> {
        let table = id as u32 as usize;
        let ty = TypeId((id >> 32) as u32);
        let types = &self.plan.signature.types;
        let Type::Arrow { params, result } = types.get(ty)? else { return None };
        self.log.answers += if self.log.answers_left == 0 || self.is_hoarding() { MAX_ANSWERS } else { 1 };
        self.log.answers_left = self.log.answers_left.saturating_sub(1);
        if self.log.answers > MAX_ANSWERS {
            return None;
        }
        self.see_callback(table, ty, params, args);
        for (index, (&arg, param)) in std::iter::zip(args, params).enumerate() {
            if self.plan.contracts.carries(param.ty) && self.sight.is_none() {
                let _ = self.receive(param.ty, arg, &mut Route::from(Start::Callback { table, param: index }));
            }
        }
        if GLIMPSES.contains(&self.log.answers) && self.log.callbacks.contains(&table) {
            for (register, _) in self.log.walked.clone() {
                let Held { handle, ty, .. } = *self.registers.get(&register)?;
                self.observe(handle, ty, &Route::from(Start::Meanwhile { table, register }), None);
            }
        }
        self.reenter();
        let input = self.lookup(table, ty, args);
        let reply = input.as_ref().and_then(|input| self.realise(input, *result, args));
        if reply.is_none() {
            self.see_no_answer(input.as_ref());
            self.log.strain = Some(Strain::Raises);
        }
        reply
    }
}
