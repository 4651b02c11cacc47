//! When one type may stand for another, and the least type that holds two.
//!
//! Subtyping is coinductive (Amadio and Cardelli, "Subtyping recursive types"): a pair that comes
//! up again is taken to hold. Channels are invariant and processes contravariant. A call gives no
//! result, so its type variables need no solution, only bounds that agree.

use indexmap::IndexMap;
use itertools::{EitherOrBoth, Itertools};
use rustc_hash::{FxHashMap, FxHashSet};

use super::types::{Head, Type, Types};

/// The innermost two types that disagree.
#[derive(Clone, Copy)]
pub(super) struct Clash(pub Type, pub Type);

/// The demands made by one call, send or annotation.
#[derive(Default)]
pub(super) struct Constraints {
    assumed: FxHashSet<(Type, Type)>,
    pending: Vec<(Type, Type)>,
    bounds: IndexMap<Type, Bounds>,
}

#[derive(Default)]
struct Bounds {
    lower: Vec<Type>,
    upper: Vec<Type>,
}

impl Constraints {
    /// Demands that a value of type `found` may be used where `wanted` is.
    pub fn require(&mut self, types: &mut Types, found: Type, wanted: Type) -> Result<(), Clash> {
        self.pending = vec![(found, wanted)];
        while let Some((found, wanted)) = self.pending.pop() {
            let (found, wanted) = (types.expand(found), types.expand(wanted));
            if found != wanted && types.spend(1) && self.assumed.insert((found, wanted)) {
                let before = self.pending.len();
                self.step(types, found, wanted)?;
                types.spend(self.pending.len() - before);
            }
        }
        Ok(())
    }

    fn step(&mut self, types: &mut Types, found: Type, wanted: Type) -> Result<(), Clash> {
        let (found_parts, wanted_parts) = (types.parts(found), types.parts(wanted));
        let pairs = (found_parts.iter().copied()).zip(wanted_parts.iter().copied());
        match (types.head(found), types.head(wanted)) {
            (Head::Unknown, _) | (_, Head::Unknown | Head::Anything(_)) => {}
            (Head::Flexible(_), _) => {
                let bounds = self.bounds.entry(found).or_default();
                bounds.upper.push(wanted);
                (self.pending).extend(bounds.lower.iter().map(|&lower| (lower, wanted)));
            }
            (_, Head::Flexible(_)) => {
                let bounds = self.bounds.entry(wanted).or_default();
                bounds.lower.push(found);
                (self.pending).extend(bounds.upper.iter().map(|&upper| (found, upper)));
            }
            (Head::Generic, _) | (_, Head::Generic) => {
                let pair = (
                    as_value(types, found, Head::Flexible),
                    as_value(types, wanted, Head::Opaque),
                );
                self.pending.push(pair);
            }
            (Head::Data, Head::Data) => {
                for &constructor in found_parts {
                    let Head::Constructor(name) = types.head(constructor) else {
                        continue;
                    };
                    let other = types.constructor(wanted, name);
                    (self.pending).push((constructor, other.ok_or(Clash(constructor, wanted))?));
                }
            }
            (a, b) if a != b || found_parts.len() != wanted_parts.len() => {
                return Err(Clash(found, wanted));
            }
            (Head::Opaque(_), _) => return Err(Clash(found, wanted)),
            (Head::Chan, _) => (self.pending).extend(pairs.flat_map(|(a, b)| [(b, a), (a, b)])),
            (Head::Proc, _) => self.pending.extend(pairs.map(|(a, b)| (b, a))),
            _ => self.pending.extend(pairs),
        }
        Ok(())
    }

    /// Checks that each variable stands for one type throughout.
    pub fn finish(self, types: &mut Types) -> Result<(), Clash> {
        for (_, Bounds { lower, upper }) in self.bounds {
            let mut bounds = upper.into_iter().chain(lower);
            if let Some(first) = bounds.next() {
                bounds.try_fold(first, |all, next| join(types, all, next))?;
            }
        }
        Ok(())
    }
}

/// A polymorphic process or channel where it is passed on. Whoever gets the channel may receive
/// on it, so it cannot pass for a channel of one type.
fn as_value<'a>(types: &mut Types<'a>, node: Type, variable: fn(&'a str) -> Head<'a>) -> Type {
    match types.parts(node).first().map(|&body| types.head(body)) {
        Some(Head::Chan) => types.instantiate(node, Head::Anything),
        _ => types.instantiate(node, variable),
    }
}

pub(super) fn fit(types: &mut Types, found: Type, wanted: Type) -> Result<(), Clash> {
    let mut constraints = Constraints::default();
    constraints.require(types, found, wanted)?;
    constraints.finish(types)
}

/// The least type of which both are subtypes.
pub(super) fn join(types: &mut Types, a: Type, b: Type) -> Result<Type, Clash> {
    let mut joiner = Joiner::default();
    let result = joiner.join(types, a, b)?;
    while let Some((node, a, b)) = joiner.unfinished.pop().filter(|_| types.spend(1)) {
        let (left, right) = (
            types.parts(a).iter().copied(),
            types.parts(b).iter().copied(),
        );
        let pairs = match types.head(a) {
            Head::Data => (left.merge_join_by(right, |&a, &b| types.head(a).cmp(&types.head(b))))
                .collect_vec(),
            _ => left.zip_longest(right).collect(),
        };
        let parts = pairs.into_iter().map(|pair| match pair {
            EitherOrBoth::Both(a, b) => joiner.join(types, a, b),
            EitherOrBoth::Left(only) | EitherOrBoth::Right(only) => Ok(only),
        });
        let parts: Vec<_> = parts.try_collect()?;
        types.spend(parts.len());
        types.replace(node, types.head(a), parts);
    }
    Ok(result)
}

#[derive(Default)]
struct Joiner {
    known: FxHashMap<(Type, Type), Type>,
    /// Nodes that still lack their parts, each with the two types that it joins.
    unfinished: Vec<(Type, Type, Type)>,
}

impl Joiner {
    fn join(&mut self, types: &mut Types, a: Type, b: Type) -> Result<Type, Clash> {
        let key = (types.expand(a), types.expand(b));
        let same_length = types.parts(a).len() == types.parts(b).len();
        match (types.head(a), types.head(b)) {
            _ if key.0 == key.1 => Ok(a),
            (Head::Anything(_), _) | (_, Head::Unknown | Head::Flexible(_)) => Ok(a),
            (_, Head::Anything(_)) | (Head::Unknown | Head::Flexible(_), _) => Ok(b),
            // Two values from one polymorphic channel can be compared, though their types may differ.
            (Head::Opaque(name), Head::Opaque(other)) if name == other => {
                Ok(types.leaf(Head::Anything(name), types[a].origin))
            }
            (head @ (Head::Data | Head::List | Head::Tuple | Head::Constructor(_)), other)
                if head == other && (same_length || head == Head::Data) =>
            {
                Ok(*self.known.entry(key).or_insert_with(|| {
                    let node = types.leaf(Head::Unknown, types[a].origin);
                    self.unfinished.push((node, a, b));
                    node
                }))
            }
            _ if fit(types, b, a).is_ok() => Ok(a),
            _ => fit(types, a, b).map(|()| b),
        }
    }
}
