//! The laws on small collections, and the readers, writers and relations that a fake module's types suggest.

use super::laws::{Call, Focus, Item, Law, Part, Prediction};
use super::relations::{Catalogue, Family};
use super::{Deviation, Method, Model, Reader, Rebuilder};
use crate::exec::fake::{Fake, FakeSandbox};
use crate::exec::isolate;
use crate::explore::{PATIENCE, Plan};
use crate::lang::{Heap, Layout, MAX_INT, MIN_INT, Value};

type Stack = (Vec<i64>,);

fn items(keys: &[i64]) -> Vec<Item> {
    keys.iter().map(|&key| Item::bare(Value::int(key))).collect()
}

/// What a law predicts of the collections `[1; 2; 3]` and `[3; 4]`, the item 2, and these numbers.
fn predicted(law: &Law, numbers: &[i64]) -> Option<Prediction> {
    (law.predict)(&Call {
        heap: &Heap::default(),
        items: &items(&[1, 2, 3]),
        other: &items(&[3, 4]),
        parts: &[],
        item: Item::bare(Value::int(2)),
        numbers: numbers.to_vec(),
        function: None,
        focus: Focus::Whole,
        is_ascending: true,
    })
}

#[test]
fn laws_predict_the_items_or_decline() {
    let of = |says: &str, numbers: &[i64]| predicted(Law::all().find(|law| law.says == says).unwrap(), numbers);
    let gives = |keys: &[i64]| Some(Prediction::Gives(vec![vec![Part::Items(items(keys))]]));
    assert_eq!(of("remove the first such item", &[]), gives(&[1, 3]));
    assert_eq!(of("keep the items that are in just one", &[]), gives(&[1, 2, 4]));
    assert_eq!(of("move that many items from the back to the front", &[4]), gives(&[3, 1, 2]));
    assert_eq!(of("copy that many items from one position to the other", &[1, 2, 0]), gives(&[1, 3, 4]));
    assert_eq!(of("give that many items from the position", &[1, 2]), gives(&[2, 3]));
    assert_eq!(of("give that many items from the position", &[2, 2]), Some(Prediction::Declines));
    assert_eq!(of("give that many items from the position", &[9, 0]), None);
}

#[test]
fn no_law_overflows_on_boundary_integers() {
    let edges = [MIN_INT, -1, 0, 3, MAX_INT];
    for numbers in edges.map(|a| edges.map(|b| edges.map(|c| [a, b, c]))).as_flattened().as_flattened() {
        Law::all().for_each(|law| _ = predicted(law, numbers));
    }
}

fn stack() -> Fake {
    Fake::new("t = { items : 'a list }")
        .value("empty : t", (Vec::<i64>::new(),))
        .op("push : 'a -> t -> t", |(item, (items,)): (i64, Stack)| ([vec![item], items].concat(),))
        .op("to_list : t -> 'a list", |((items,),): (Stack,)| items)
        .op("length : t -> int", |((items,),): (Stack,)| items.len())
}

#[test]
fn the_most_direct_reader_comes_first() {
    let fake = stack().partial("get : t -> int -> 'a", |((items,), at): (Stack, usize)| items.get(at).copied());
    let plan = Plan::new(&fake.description.signature, Vec::new());
    let readers = Reader::candidates(&plan, &plan.operations);
    assert_eq!(
        readers.iter().map(|reader| (fake.name(reader.op), reader.method)).collect::<Vec<_>>(),
        [("to_list", Method::Lists), ("get", Method::Indexes { index: 1, length: 3 }), ("length", Method::Shows)]
    );
}

#[test]
fn a_stack_is_rebuilt_by_pushing_its_items_from_the_last() {
    let fake = stack();
    let signature = &fake.description.signature;
    let plan = Plan::new(signature, Vec::new());
    let layout = Layout::new(&signature.types, signature.repr());
    let sandbox = FakeSandbox { fake: &fake, layout: &layout, invariant: None };
    let job = isolate(&sandbox, &mut Heap::default(), 1, PATIENCE, |subject, heap, _| {
        let mut of_length = |length| {
            let list = (0..length).fold(Value::int(0), |rest, item| heap.construct(1, &[Value::int(item), rest]));
            heap.construct(0, &[list])
        };
        let sample: Vec<Value> = (0..8).map(&mut of_length).collect();
        let model = Model::find(subject, &plan, heap, &plan.operations, &sample).unwrap();
        assert_eq!(fake.name(model.reader()), "to_list");
        assert_eq!(Rebuilder::new(subject, &plan, &model).rebuilt(heap, sample[5]), Some((sample[5], Deviation::None)));
    });
    assert_eq!(job.unwrap().len(), 1);
}

#[test]
fn types_propose_a_round_trip_and_names_make_it_likely() {
    let fake = stack()
        .op("of_list : 'a list -> t", |(items,): Stack| (items,))
        .op("gather : 'a list -> t", |(items,): Stack| (items,));
    let plan = Plan::new(&fake.description.signature, Vec::new());
    let relations = Catalogue::new(&plan, &plan.operations, None).relations(2);
    assert_eq!(
        relations.iter().map(|one| (one.family, fake.name(one.culprit), one.is_named)).collect::<Vec<_>>(),
        [(Family::RoundTrip, "of_list", true), (Family::RoundTrip, "gather", false)]
    );
}
