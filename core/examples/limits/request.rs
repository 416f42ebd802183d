//! Makes a token, a path and a patch from a set of choices.

use std::sync::LazyLock;

use aegis_authz::access::RuleOptions;
use aegis_authz::authorizer::{AuthorizerOptions, RequestOptions};
use aegis_authz::identity::Identity;
use aegis_authz::{AccessControl, Authorizer, Operation, Operations, Result, options, ucan};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};

use crate::data::nested;
use crate::genes::{Genes, Random};

pub const MOST_BYTES: usize = 1 << 20;
const ALGORITHMS: [&str; 3] = ["EdDSA", "ES256", "ES256K"];

static KEYS: LazyLock<[Vec<Identity>; 3]> = LazyLock::new(|| {
    ALGORITHMS.map(|algorithm| {
        let options = options::from_value(&json!({ "algorithm": algorithm })).unwrap();
        (0..257).map(|_| Identity::generate(&options).unwrap()).collect()
    })
});

/// A few nodes, and some twenty thousand.
pub static DATA: LazyLock<[Value; 2]> = LazyLock::new(|| {
    [1, 2000].map(|count| {
        let post =
            |n| json!({ "by": "ann", "live": n % 2 == 0, "t": noise(40), "l": [0, 1, 2], "a": { "a": n } });
        let stored = json!({ "l": vec![0; count], "t": noise(10 * count), "a": nested(100) });
        json!({ "a": { "a": stored, "l": (0..count).map(post).collect::<Value>() } })
    })
});

pub enum Question {
    Authorize(String, Operation),
    Filter,
    Write(String, Value),
    Patch(Value),
}

pub struct Request {
    pub access: AccessControl,
    /// With its proofs. Without one, the rules are asked directly.
    pub token: Option<(String, Vec<String>)>,
    pub question: Question,
    pub data: &'static Value,
    pub summary: String,
}

impl Request {
    pub fn new(genes: &Genes) -> Self {
        let (access, rules) = rules(genes);
        let (token, chain) = genes.pick("token", &[false, true, true, true]).then(|| token(genes)).unzip();
        let (question, asked) = question(genes);
        let size = genes.pick("data", &[0, 1]);
        let summary = format!(
            "{rules}; {}; {asked}; {} data",
            chain.unwrap_or("no token".into()),
            ["small", "large"][size]
        );
        Self { access, token, question, data: &DATA[size], summary }
    }

    pub fn bytes(&self) -> usize {
        let token = self
            .token
            .as_ref()
            .map_or(0, |(token, proofs)| token.len() + proofs.iter().map(String::len).sum::<usize>());
        token
            + match &self.question {
                Question::Authorize(path, _) => path.len(),
                Question::Filter => 0,
                Question::Write(path, value) => path.len() + value.to_string().len(),
                Question::Patch(patch) => patch.to_string().len(),
            }
    }

    /// Whether it is allowed, with a cold cache of tokens.
    pub fn ask(&self) -> Result<bool> {
        let (access, data) = (&self.access, self.data);
        let Some((token, proofs)) = &self.token else {
            return match &self.question {
                Question::Authorize(path, operation) => access.can("bo", path, *operation, data),
                Question::Filter => access.filter("bo", data).map(|kept| kept.is_some()),
                Question::Write(path, value) => {
                    access.check_write("bo", path, value, data).map(|it| it.allowed)
                }
                Question::Patch(patch) => access.check_patch("bo", patch, data).map(|it| it.allowed),
            };
        };
        let (audience, access) = (service().did().into(), access.clone());
        let gate =
            Authorizer::new(AuthorizerOptions { audience, tree: "t".into(), access, ..Default::default() })?;
        let caller =
            gate.authenticate(token, &RequestOptions { proofs: proofs.clone(), ..Default::default() })?;
        match &self.question {
            Question::Authorize(path, operation) => {
                caller.authorize(path, *operation, data).map(|it| it.allowed)
            }
            Question::Filter => caller.filter(data).map(|kept| kept.is_some()),
            Question::Write(path, value) => caller.check_write(path, value, data).map(|it| it.allowed),
            Question::Patch(patch) => caller.check_patch(patch, data).map(|it| it.allowed),
        }
    }
}

fn service() -> &'static Identity {
    &KEYS[0][256]
}

fn noise(length: usize) -> String {
    let random = Random::new(0);
    (0..length).map(|_| if random.below(2) == 0 { 'a' } else { 'b' }).collect()
}

fn rules(genes: &Genes) -> (AccessControl, String) {
    let grant =
        genes.pick("grant", &["/", "/", "/a", "//a", "/a/l/*[live=true]", "/a/*[not(contains(l,$subject))]"]);
    let operations = genes.pick("granted", &["*", "*", "read", "write"]);
    let deny = genes.pick(
        "deny",
        &[
            "/none",
            "//secret",
            "//*[by=$subject]",
            "//*[contains(l,7)]",
            "//l[-1]",
            "//*[matches(t,'^x')]",
            "//*[any(l,$item=.t)]",
        ],
    );
    let access = AccessControl::new();
    access.grant("*", grant, operations.parse::<Operations>().unwrap()).unwrap();
    access.deny("*", deny, Operations::ALL).unwrap();
    let step = genes.pick("transition", &["", "", "//*[not(contains(l,8))]"]);
    if !step.is_empty() {
        let options = RuleOptions { after: Some("//*[t='x']".into()), ..Default::default() };
        access.deny_with("*", step, Operation::Write, &options).unwrap();
    }
    (access, format!("grant {operations} {grant}, deny {deny} {step}"))
}

fn pattern(genes: &Genes, name: &str) -> String {
    let atom = genes.pick(
        &format!("{name} atom"),
        &["[ab]", ".", r"\pL", "(a|ab|b)", "[^x]", "x", r"\S", r"[\x00-\x{10FFFF}]", "a?", "(a*|b)", r"\B"],
    );
    let flags = genes.pick(&format!("{name} flags"), &["", "", "(?i)", r"\<"]);
    let (copies, count) =
        (genes.count(&format!("{name} copies"), 600), genes.count(&format!("{name} count"), 1000));
    format!("{flags}a({}){{{count}}}c", atom.repeat(copies))
}

fn predicate(genes: &Genes, name: &str, variant: usize) -> String {
    let property = match genes.pick(&format!("{name} property"), &["l", "t", ".", "a.l", "deep", "varied"]) {
        "deep" => "a.".repeat(genes.count(&format!("{name} depth"), 1500)) + "l",
        "varied" => format!("k{variant}_#"),
        plain => plain.to_owned(),
    };
    let tests = [
        "contains(@,9)",
        "contains(@,'1e9')",
        "contains(@,'2030-01-01T00:00:00Z')",
        "contains(@,'abac')",
        "@=9",
        "@>9",
        "@='x'",
        "@",
        "@=.t",
        "@ in .l",
        "@ in (1,'2',3,'2030-01-01T00:00:00Z')",
        "any(@,$item=9)",
        "all(@,$item!=.t)",
        "all(@,$item in .l)",
        "any(@,contains(.t,$item))",
        "any(@,$item.l.a>.t)",
        "regex",
    ];
    let test = match genes.pick(&format!("{name} test"), &tests) {
        "regex" => format!("matches({property},'{}')", pattern(genes, name)),
        test => test.replace('@', &property),
    };
    let each = (0..genes.count(&format!("{name} tests"), 256)).map(|n| test.replace('#', &n.to_string()));
    let either = each.take(4000 / (test.len() + 6)).collect::<Vec<_>>().join(" or ");
    genes.pick(&format!("{name} sense"), &["[@]", "[not(@)]"]).replace('@', &either)
}

fn selector(genes: &Genes, name: &str, variant: usize) -> String {
    let part = |place: usize| {
        let name = format!("{name} {place}");
        let step = genes.pick(
            &name,
            &["", "/a", "/*", "//*", "//a", "/**", "/#", "//#", "/*[-1]", "//*[0]", "//*@", "/*@", "/a@"],
        );
        let predicate = if step.contains('@') { predicate(genes, &name, variant) } else { String::new() };
        let step = step.replace('#', &variant.to_string()).replace('@', &predicate);
        let is_repeated = genes.pick(&format!("{name} repeated"), &[false, false, true]);
        step.repeat(if is_repeated {
            genes.count(&format!("{name} times"), 4000 / step.len().max(1))
        } else {
            1
        })
    };
    Some((0..3).map(part).collect::<String>()).filter(|it| !it.is_empty()).unwrap_or("/".into())
}

/// Rows of tokens that each cite the whole row before. They are made by hand, since the library issues none past a limit.
pub fn lattice(
    rows: &[usize],
    algorithm: usize,
    many_keys: bool,
    mut capabilities: impl FnMut(usize, usize) -> Value,
) -> (String, Vec<String>) {
    let (keys, mut tokens, mut cited) = (&KEYS[algorithm], Vec::new(), Vec::new());
    let holder =
        |row: usize| if row == rows.len() { service() } else { &keys[if many_keys { 255 - row } else { 0 }] };
    for (row, width) in rows.iter().enumerate() {
        let first = tokens.len();
        for (place, own_key) in keys.iter().enumerate().take(*width) {
            let issuer = if row == 0 && many_keys { own_key } else { holder(row) };
            let header = json!({ "alg": ALGORITHMS[algorithm], "typ": "JWT", "ucv": "0.8.1" });
            let payload = json!({
                "iss": issuer.did(), "aud": holder(row + 1).did(), "exp": 1_u64 << 32, "nnc": place.to_string(),
                "att": capabilities(row, first + place), "prf": cited,
            });
            let signed = [header, payload].map(|part| URL_SAFE_NO_PAD.encode(part.to_string())).join(".");
            tokens.push(format!(
                "{signed}.{}",
                URL_SAFE_NO_PAD.encode(issuer.sign(signed.as_bytes()).unwrap())
            ));
        }
        cited = tokens[first..].iter().filter_map(|token| Some(ucan::parse(token).ok()?.cid())).collect();
    }
    (tokens.pop().unwrap(), tokens)
}

pub fn capability(selector: &str) -> Value {
    json!({ "with": format!("tree://t{}", selector.replace('%', "%25")), "can": "data/*" })
}

fn token(genes: &Genes) -> ((String, Vec<String>), String) {
    let depth = genes.count("rows", 16);
    let roots = genes.count("roots", 257 - depth);
    let width = genes.count("width", ((255 - roots) / depth.saturating_sub(2).max(1)).max(1));
    let rows: Vec<_> = (1..=depth)
        .map(|row| {
            if row == depth {
                1
            } else if row == 1 {
                roots
            } else {
                width
            }
        })
        .collect();
    let (algorithm, many_keys) =
        (genes.pick("algorithm", &[0, 1, 2]), genes.pick("many keys", &[false, true]));
    let (heavy, count) =
        (genes.pick("heavy rows", &["last", "first", "all"]), genes.count("capabilities", 1024));
    let count = count.div_ceil(if heavy == "last" { 1 } else { rows.iter().sum() });
    let (light, mut room) = (genes.pick("light", &["/", "/*", "//*", "//a", "prf:*"]), MOST_BYTES);
    let (with_light, varies) =
        (genes.pick("with light", &[false, true]), genes.pick("varies", &[false, true]));
    let made = lattice(&rows, algorithm, many_keys, |row, number| {
        let is_heavy = heavy == "all" || row == if heavy == "first" { 0 } else { depth - 1 };
        let light = match light {
            "prf:*" if row > 0 => json!({ "with": light, "can": "ucan/DELEGATE" }),
            _ => capability(light.strip_prefix("prf:*").map_or(light, |_| "/")),
        };
        let selectors = (0..count)
            .take_while(|_| is_heavy)
            .map(|n| selector(genes, "selector", if varies { number * count + n } else { n }));
        let fitting = selectors
            .take_while(|selector| room.checked_sub(selector.len()).inspect(|left| room = *left).is_some());
        fitting
            .map(|selector| capability(&selector))
            .chain((!is_heavy || with_light).then_some(light))
            .collect()
    });
    let (shown, keys) = (selector(genes, "selector", 0), if many_keys { "many keys" } else { "one key" });
    let shown = format!("{} ({} bytes)", shown.chars().take(90).collect::<String>(), shown.len());
    (
        made,
        format!(
            "rows {rows:?} of {keys}, {}, with {light}, and in {heavy} {count} of {shown}",
            ALGORITHMS[algorithm]
        ),
    )
}

fn value(genes: &Genes, name: &str, bytes: usize) -> (Value, String) {
    let shape = genes.pick(
        name,
        &[
            "zero",
            "list",
            "digits",
            "dates",
            "object",
            "text",
            "long key",
            "deep lists",
            "deep objects",
            "posts",
        ],
    );
    let size = genes.count(&format!("{name} bytes"), bytes.max(2));
    let depth = || genes.count(&format!("{name} depth"), 120);
    let keyed =
        |count: usize, value: Value| (0..count).map(|n| (format!("{n:x}"), value.clone())).collect::<Value>();
    let value = match shape {
        "zero" => json!(0),
        "list" => json!({ "l": vec![0; size / 2] }),
        "digits" => json!({ "l": vec!["1"; size / 8], "t": "1".repeat(size / 2) }),
        "dates" => json!({ "l": vec!["2031-01-01T00:00:00.0000000001+01:00"; size / 40] }),
        "object" => keyed(size / 10, json!(0)),
        "text" => json!({ "t": noise(size) }),
        "long key" => json!({ "k".repeat(size / 2): keyed(size / 20, json!(0)) }),
        "deep lists" => {
            vec![(0..depth()).fold(json!(0), |inner, _| json!([inner])); 1 + size / (2 * depth() + 2)].into()
        }
        "deep objects" => keyed(1 + size / (6 * depth() + 10), nested(depth())),
        _ => vec![json!({ "l": [0], "t": "a" }); size / 18].into(),
    };
    (value, format!("{shape} of {size}"))
}

fn path(genes: &Genes, name: &str, number: usize) -> String {
    let places = [
        "/a/x",
        "/a/x/k#",
        "/a/x/%",
        "/a/x/l",
        "/a/x/l/0",
        "/a/x/l/-",
        "/a/x/l/#",
        "/a/x/%/~",
        "/a/x/#/^",
        "/a/k#",
        "/a/a/l/0",
        "/a/a/l/#",
        "/a/l/#/t",
        "/a/l/0",
        "/a/l",
        "/a/a",
        "/a/a/~",
        "/a/a/~/k#",
        "/a/k#/~",
    ];
    let place =
        genes.pick(name, &places).replace('#', &number.to_string()).replace('%', &format!("{number:x}"));
    if !place.contains(['~', '^']) {
        return place;
    }
    let depth = genes.count(&format!("{name} depth"), 120);
    place.replace("/~", &"/a".repeat(depth)).replace("/^", &"/0".repeat(depth))
}

fn question(genes: &Genes) -> (Question, String) {
    match genes.pick("question", &["authorize", "filter", "write", "merge", "patch", "patch", "patch"]) {
        "authorize" => {
            let (step, count) = (genes.pick("step", &["/a", "/0", "/l"]), genes.count("steps", 2048));
            let operation = genes.pick("operation", &[Operation::Read, Operation::Write]);
            (Question::Authorize(step.repeat(count), operation), format!("{operation} {count} times {step}"))
        }
        "filter" => (Question::Filter, "filter".into()),
        "write" => {
            let ((value, shown), path) = (value(genes, "value", MOST_BYTES), path(genes, "path", 0));
            (Question::Write(path.clone(), value), format!("write {shown} to {path:.20}"))
        }
        "merge" => {
            let ((value, shown), key) =
                (value(genes, "value", MOST_BYTES), genes.pick("key", &["a", "x", "l"]));
            (Question::Patch(json!({ "a": { key: value } })), format!("merge {shown} into /a/{key}"))
        }
        _ => patch(genes),
    }
}

/// One value is added, and then come three loops of one or two operations each.
fn patch(genes: &Genes) -> (Question, String) {
    let (first, mut shown) = value(genes, "value", MOST_BYTES);
    let mut patch = vec![json!({ "op": "add", "path": "/a/x", "value": first })];
    for round in 0..3 {
        let times = genes.count(&format!("loop {round}"), 10_000).min((10_000 - patch.len()) / 2);
        let names = [0, 1].map(|place| format!("loop {round} {place}"));
        let ops = names
            .each_ref()
            .map(|name| genes.pick(name, &["", "add", "add", "remove", "replace", "copy", "copy", "move"]));
        let mut operations = Vec::new();
        for (name, op) in names.iter().zip(ops).filter(|(_, op)| !op.is_empty()) {
            let (extra, more) = match op {
                "add" | "replace" => {
                    Some(value(genes, &format!("{name} value"), MOST_BYTES / times.max(1))).unzip()
                }
                _ => (
                    None,
                    matches!(op, "copy" | "move")
                        .then(|| format!("{:.14}", path(genes, &format!("{name} from"), 0))),
                ),
            };
            shown += &format!(
                ", {times} {op} {} at {:.14}",
                more.unwrap_or_default(),
                path(genes, &format!("{name} path"), 0)
            );
            operations.push((name, op, extra));
        }
        for (number, (name, op, extra)) in
            (0..times).flat_map(|number| operations.iter().map(move |it| (number, it)))
        {
            let mut operation = json!({ "op": op, "path": path(genes, &format!("{name} path"), number) });
            match (extra, *op) {
                (Some(value), _) => operation["value"] = value.clone(),
                (None, "remove") => {}
                (None, _) => operation["from"] = path(genes, &format!("{name} from"), number).into(),
            }
            patch.push(operation);
        }
    }
    (Question::Patch(patch.into()), format!("add {shown}"))
}
