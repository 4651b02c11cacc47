//! SPiCO's grammar. After a mistake, the parser goes on at the next definition or clause.

use super::ast::{Class, Definition, Import, Module};
use crate::limits::Limits;
use crate::source::{Result, Source, Span, did_you_mean};
use crate::syntax::errors::Errors;
use crate::syntax::pi::{Call, Channel, Cursor, Message, Prefix, Rates, Term, Token};

const KEYWORDS: &[&str] = &[
    "module", "import", "export", "public", "define", "run", "new", "delay", "inf",
];
/// The keywords that start a part of a module.
const CLAUSES: &[&str] = KEYWORDS.split_at(6).0;

pub(super) fn file(source: &Source, limits: &Limits) -> Result<Vec<Module>> {
    let cursor = &mut Cursor::new(source, KEYWORDS, limits);
    let (mut modules, mut errors) = (Vec::new(), Errors::default());
    while !cursor.at_end() && !errors.is_full() {
        let mut module = Module::default();
        if cursor.eat("module") {
            module.name = errors.recover(module_name(cursor))?;
        }
        while !cursor.at_end() && !cursor.at("module") && !errors.is_full() {
            let start = cursor.here();
            if errors.recover(clause(cursor, &mut module))?.is_none() {
                skip_clause(cursor, &start);
            }
        }
        modules.push(module);
    }
    errors.check()?;
    Ok(modules)
}

fn skip_clause(cursor: &mut Cursor, start: &Span) {
    let at_next = |cursor: &Cursor| {
        let opens = CLAUSES.contains(&cursor.peek(0)) || at_definition(cursor);
        opens && cursor.at_line_start() && cursor.here() != *start
    };
    while !cursor.at_end() && !at_next(cursor) {
        cursor.advance();
    }
}

/// Whether a definition, an extension or a line `A extends B` starts here.
fn at_definition(cursor: &Cursor) -> bool {
    let in_parameters =
        |&ahead: &usize| cursor.kind(ahead) == Token::Name || cursor.peek(ahead) == ",";
    let after_head = match cursor.peek(1) {
        "(" => 3 + (2..).take_while(in_parameters).count(),
        _ => 1,
    };
    cursor.at_name() && matches!(cursor.peek(after_head), "=" | "≜" | "extended" | "extends")
}

fn clause(cursor: &mut Cursor, module: &mut Module) -> Result<()> {
    if cursor.eat("import") {
        module.imports.push(import(cursor)?);
    } else if cursor.eat("export") {
        module.classes.push(class(cursor, true)?);
        let at_class = |c: &Cursor| c.at_name() && (c.peek(1) == "extends" || !at_definition(c));
        while cursor.eat(",") || at_class(cursor) {
            module.classes.push(class(cursor, true)?);
        }
    } else if cursor.eat("public") {
        module.publics.push(channel(cursor)?);
        while cursor.eat(",") || cursor.at_name() && !at_definition(cursor) {
            module.publics.push(channel(cursor)?);
        }
    } else if cursor.eat("run") {
        module.runs.push(process(cursor)?);
    } else if cursor.at_name() && cursor.peek(1) == "extends" {
        module.classes.push(class(cursor, false)?);
    } else if cursor.at_name() && matches!(cursor.peek(1), "(" | "=" | "≜" | "extended") {
        module.definitions.push(definition(cursor)?);
    } else if !cursor.eat("define") {
        let hint = match cursor.peek(0) {
            ";" => "SPiCO has no `;`; a `.` follows an action".to_owned(),
            word => did_you_mean(word, CLAUSES).unwrap_or_else(|| {
                "a module has `import`, `export`, `public`, `define` and `run`; `|` joins processes".into()
            }),
        };
        return Err(cursor.expected("a definition", &hint));
    }
    Ok(())
}

fn module_name(cursor: &mut Cursor) -> Result<Span> {
    let hint = "a module's name stands in single quotes, as in 'sites'";
    cursor.take(Token::Quoted, "a module's name", hint)
}

fn import(cursor: &mut Cursor) -> Result<Import> {
    const HINT: &str = "write `import A, B from 'module'`";
    let mut classes = vec![cursor.name(HINT)?];
    while !cursor.eat("from") {
        if !cursor.eat(",") && (!cursor.at_name() || cursor.at_line_start()) {
            return Err(cursor.expected("`from`", HINT));
        }
        classes.push(cursor.name(HINT)?);
    }
    let module = module_name(cursor)?;
    Ok(Import { classes, module })
}

fn class(cursor: &mut Cursor, is_exported: bool) -> Result<Class> {
    const HINT: &str =
        "write `Site with bind/0, unbind/0` or `Promoter extends Site by initiate/0`";
    let name = cursor.name(HINT)?;
    let (mut parents, mut interface) = (Vec::new(), Vec::new());
    if cursor.eat("extends") {
        parents.push(cursor.name(HINT)?);
        while !matches!(cursor.peek(2), "with" | "extends") && cursor.eat(",") {
            parents.push(cursor.name(HINT)?);
        }
    }
    let mut more = cursor.eat("with") || cursor.eat("by");
    while more {
        let function = cursor.take(Token::Name, "a function", HINT)?;
        cursor.expect("/", HINT)?;
        let arity = cursor
            .peek(0)
            .parse()
            .map_err(|_| cursor.expected("an arity", HINT))?;
        cursor.advance();
        interface.push((function, arity));
        more = cursor.peek(1) == "/" || cursor.peek(2) == "/" && cursor.eat(",");
    }
    Ok(Class {
        name,
        is_exported,
        parents,
        interface,
    })
}

fn channel(cursor: &mut Cursor) -> Result<Channel> {
    const HINT: &str = "write `x:2.0`, or `x:{f:1.0, g:inf}` for a rate to each function";
    let name = cursor.name(HINT)?;
    let rates = if cursor.at("@") {
        return Err(cursor.expected("`:`", HINT));
    } else if !cursor.eat(":") {
        Rates::Unstated
    } else if cursor.eat("{") {
        Rates::ByFunction(cursor.list("}", HINT, |cursor| {
            let function = cursor.take(Token::Name, "a function", HINT)?;
            cursor.expect(":", HINT)?;
            Ok((function, cursor.number(HINT)?))
        })?)
    } else {
        Rates::All(cursor.number(HINT)?)
    };
    Ok(Channel { name, rates })
}

fn definition(cursor: &mut Cursor) -> Result<Definition> {
    const HINT: &str = "write `A(x) = P` or `A_p(x) extended by C`; `run P` starts the system";
    let name = cursor.advance();
    let parameters = cursor.names("(", ")")?;
    let is_extension = cursor.eat("extended");
    if is_extension {
        cursor.expect("by", HINT)?;
    } else if !cursor.eat("≜") {
        cursor.expect("=", HINT)?;
    }
    Ok(Definition {
        body: process(cursor)?,
        span: cursor.since(&name),
        name,
        parameters,
        is_extension,
    })
}

/// A `new` here takes in all that follows it. Behind an action it takes one operand.
fn process(cursor: &mut Cursor) -> Result<Term> {
    Term::parallel(cursor, |cursor| match cursor.peek(0) {
        "new" => restriction(cursor, process),
        _ => Term::sum(cursor, operand),
    })
}

/// A process with no `|` or `+` outside parentheses.
fn operand(cursor: &mut Cursor) -> Result<Term> {
    const COPIES: &str = "copies are written `10 of P`";
    match (cursor.peek(0), cursor.peek(1)) {
        ("delay", _) | (_, "!" | "?") => Term::guarded(cursor, prefix, operand),
        ("new", _) => restriction(cursor, operand),
        ("(", _) => Term::group(cursor, process),
        (_, "of") => {
            let count = cursor.number(COPIES)?;
            cursor.advance();
            Ok(Term::Copies(count, Box::new(cursor.nested(operand)?)))
        }
        ("0", _) => {
            cursor.advance();
            Ok(Term::Parallel(Vec::new()))
        }
        _ if cursor.at_name() && !at_definition(cursor) => Call::parse(cursor, "(", ")").map(Term::Call),
        _ if cursor.kind(0) == Token::Number || cursor.at("#") => Err(cursor.expected("a process", COPIES)),
        _ => Err(cursor.expected("a process", "a process is `0`, `A(x)`, `x!f(y).P`, `x?f(y).P`, `delay@1.0.P`, `2 of P` or `new x:1.0. P`")),
    }
}

fn restriction(cursor: &mut Cursor, body: fn(&mut Cursor) -> Result<Term>) -> Result<Term> {
    cursor.advance();
    let mut channels = vec![channel(cursor)?];
    while cursor.eat(",") {
        channels.push(channel(cursor)?);
    }
    cursor.expect(".", "a private channel is written `new x:1.0. P`")?;
    Ok(Term::New(channels, Box::new(cursor.nested(body)?)))
}

fn prefix(cursor: &mut Cursor) -> Result<Prefix> {
    const HINT: &str = "write `x!f(y)` or `x?f(y)`, or `x!()` without a function";
    if cursor.at("delay") {
        return Prefix::delay(cursor);
    }
    let channel = cursor.name(HINT)?;
    let prefix = match cursor.advance().text() {
        "!" => Prefix::Send,
        _ => Prefix::Receive,
    };
    let named = !cursor.at("(");
    let function = named.then(|| cursor.take(Token::Name, "a function", HINT));
    Ok(prefix(Message {
        channel,
        function: function.transpose()?,
        names: cursor.names("(", ")")?,
    }))
}
