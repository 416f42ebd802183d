//! Firebase-style rules.

use aegis_authz::access::ClockOptions;
use aegis_authz::rules::{self, Context};
use pyo3::prelude::*;
use pyo3::types::PyEllipsis;

use crate::Object;
use crate::arguments::{self, as_bytes, json, keywords, named, structured, text};
use crate::data::{Input, Meter, shown, walk};
use crate::errors::{Outcome, guard};

#[pyclass(frozen, module = "aegis_authz._native")]
pub struct Rules(rules::Rules);

#[pymethods]
impl Rules {
    #[new]
    fn new(py: Python<'_>, source: Object<'_>) -> PyResult<Self> {
        guard(py, || {
            let input = Input::exact(&source);
            Ok(Self(match as_bytes(&source) {
                Some(bytes) => rules::Rules::parse(bytes)?,
                None => rules::Rules::from_node(input.node(&Meter::unlimited()))?,
            }))
        })
    }

    fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        guard(py, || shown(py, &self.0))
    }

    fn list<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        guard(py, || shown(py, &Vec::from_iter(self.0.list())))
    }

    /// `facts` are root, resource, auth, new data and query, with `...` for what is not supplied.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        path: Object<'py>,
        operation: Object<'py>,
        facts: [Object<'py>; 5],
        explain: Object<'py>,
        clock: Object<'py>,
    ) -> PyResult<Object<'py>> {
        guard(py, || {
            let (path, operation) = (arguments::path(&path)?, named(&operation, "operation")?);
            let (explain, ClockOptions { now }) = (structured(&explain, "explain")?, keywords(&clock)?);
            let given = facts.each_ref().map(|fact| !fact.is_instance_of::<PyEllipsis>());
            let none = py.None().into_bound(py);
            let [root, resource, auth, new_data, query] = facts.each_ref().map(|fact| {
                let fact = if fact.is_instance_of::<PyEllipsis>() { &none } else { fact };
                if operation == rules::Operation::Read { Input::new(fact) } else { Input::exact(fact) }
            });
            walk!(py, [root, resource, auth, new_data, query], {
                let mut context = context([root, resource, auth, new_data, query], given);
                (context.now, context.explain) = (now, explain);
                self.0.evaluate(&path, operation, &context)
            })
        })
    }
}

fn context<N>(facts: [N; 5], given: [bool; 5]) -> Context<N> {
    let mut context = Context::default();
    let Context { root, resource, auth, new_data, query, .. } = &mut context;
    for ((field, fact), given) in [root, resource, auth, new_data, query].into_iter().zip(facts).zip(given) {
        *field = given.then_some(fact);
    }
    context
}

#[pyclass(module = "aegis_authz._native")]
pub struct RulesBuilder(rules::RulesBuilder);

#[pymethods]
impl RulesBuilder {
    #[new]
    fn new() -> Self {
        Self(rules::Rules::builder())
    }

    fn path(&mut self, py: Python<'_>, path: Object<'_>) -> PyResult<()> {
        guard(py, || self.add(text(&path, "path")?, rules::RulesBuilder::path))
    }

    fn read(&mut self, py: Python<'_>, rule: Object<'_>) -> PyResult<()> {
        guard(py, || self.add(json(&rule)?, rules::RulesBuilder::read))
    }

    fn write(&mut self, py: Python<'_>, rule: Object<'_>) -> PyResult<()> {
        guard(py, || self.add(json(&rule)?, rules::RulesBuilder::write))
    }

    fn validate(&mut self, py: Python<'_>, rule: Object<'_>) -> PyResult<()> {
        guard(py, || self.add(json(&rule)?, rules::RulesBuilder::validate))
    }

    fn build(&self, py: Python<'_>) -> PyResult<Rules> {
        guard(py, || Ok(Rules(self.0.build()?)))
    }
}

impl RulesBuilder {
    fn add<T>(&mut self, part: T, step: fn(rules::RulesBuilder, T) -> rules::RulesBuilder) -> Outcome<()> {
        self.0 = step(std::mem::take(&mut self.0), part);
        Ok(())
    }
}
