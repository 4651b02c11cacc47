//! JSPiM's grammar. After a mistake, the parser goes on at the next statement.

use super::ast::{
    Argument, Command, Counted, Definition, File, Graph, Lattice, Movement, Observable, Shape,
    Test, Verb,
};
use crate::limits::Limits;
use crate::source::{Result, Source, Span, did_you_mean};
use crate::syntax::Claim;
use crate::syntax::errors::Errors;
use crate::syntax::pi::{Call, Channel, Cursor, Message, Prefix, Rates, Term, Token};

const KEYWORDS: &[&str] = &["var", "new", "delay", "spatial", "inf"];
const AFTER_PROCESS: &str = "`|` joins processes, `+` choices, and `.` follows an action";

pub(super) fn file(source: &Source, limits: &Limits) -> Result<File> {
    let cursor = &mut Cursor::new(source, KEYWORDS, limits);
    let (mut file, mut errors) = (File::default(), Errors::default());
    while !cursor.at_end() && !errors.is_full() {
        recovering(cursor, &mut errors, |cursor, errors| {
            statement(cursor, &mut file, errors)
        })?;
    }
    errors.check()?;
    Ok(file)
}

/// Parses one statement, or after a mistake skips the rest of it.
fn recovering(
    cursor: &mut Cursor,
    errors: &mut Errors,
    parse: impl FnOnce(&mut Cursor, &mut Errors) -> Result<()>,
) -> Result<()> {
    let start = cursor.here();
    let parsed = parse(cursor, errors);
    if errors.recover(parsed)?.is_some() {
        return Ok(());
    }
    let at_next = |cursor: &Cursor| {
        let opens = cursor.peek(1) == "=" || matches!(cursor.peek(0), "var" | "new" | "spatial");
        (opens && cursor.at_line_start() || cursor.at("}")) && cursor.here() != start
    };
    let mut braces = 0_usize;
    while !cursor.at_end() && (braces > 0 || !at_next(cursor)) {
        match cursor.advance().text() {
            ";" if braces == 0 => break,
            "{" => braces += 1,
            "}" => braces = braces.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}

fn statement(cursor: &mut Cursor, file: &mut File, errors: &mut Errors) -> Result<()> {
    let verb = Verb::ALL.into_iter().find(|verb| cursor.at(verb.keyword()));
    if cursor.eat("var") {
        const HINT: &str = "a constant is written `var k = 0.5;`";
        file.constants.push(named_number(cursor, "=", HINT)?);
        cursor.semicolon(HINT)
    } else if cursor.eat("new") {
        const HINT: &str = "a channel is declared with its rate: `new a@0.5;`";
        file.channels.push(named_number(cursor, "@", HINT)?);
        cursor.semicolon(HINT)
    } else if cursor.eat("spatial") {
        file.graphs.push(graph(cursor, errors)?);
        cursor.eat(";");
        Ok(())
    } else if let (Some(verb), "(") = (verb, cursor.peek(1)) {
        file.commands.push(command(cursor, verb)?);
        cursor.semicolon(&verb.usage())
    } else if cursor.at_name() && matches!(cursor.peek(1), "=" | "(") {
        file.definitions.push(definition(cursor)?);
        cursor.semicolon(AFTER_PROCESS)
    } else {
        file.tests.push(test(cursor)?);
        cursor.semicolon(AFTER_PROCESS)
    }
}

fn named_number(cursor: &mut Cursor, sign: &str, hint: &str) -> Result<(Span, Span)> {
    let name = cursor.name(hint)?;
    cursor.expect(sign, hint)?;
    Ok((name, cursor.number(hint)?))
}

fn definition(cursor: &mut Cursor) -> Result<Definition> {
    let command = did_you_mean(cursor.peek(0), Verb::ALL.map(Verb::keyword));
    let name = cursor.advance();
    let head = cursor.names("(", ")").and_then(|parameters| {
        cursor.expect("=", "a definition is written `P(x) = …;` and a call `P<x>`")?;
        Ok(parameters)
    });
    let parameters = head.map_err(|error| command.into_iter().fold(error, |e, h| e.hint(h)))?;
    Ok(Definition {
        name,
        parameters,
        body: process(cursor)?,
    })
}

fn test(cursor: &mut Cursor) -> Result<Test> {
    let start = cursor.here();
    let subject = process(cursor)?;
    let claim = if cursor.eat("~") {
        Claim::Congruent(process(cursor)?)
    } else if cursor.eat("!~") {
        Claim::NotCongruent(process(cursor)?)
    } else if cursor.eat("->") {
        Claim::ReducesTo(process(cursor)?)
    } else if cursor.eat("-|") {
        Claim::CannotReduce
    } else {
        let hint = did_you_mean(start.text(), KEYWORDS).unwrap_or_else(|| {
            "a statement is a `var`, a `new`, a definition, a graph, a command or a test".into()
        });
        return Err(cursor.expected("`=`, `~`, `!~`, `->` or `-|`", &hint));
    };
    Ok(Test {
        subject,
        claim,
        span: cursor.since(&start),
    })
}

fn process(cursor: &mut Cursor) -> Result<Term> {
    Term::parallel(cursor, |cursor| Term::sum(cursor, operand))
}

/// A process with no `|` or `+` outside parentheses.
fn operand(cursor: &mut Cursor) -> Result<Term> {
    const COPIES: &str = "copies are written `#10 P`";
    match (cursor.peek(0), cursor.peek(1)) {
        ("!" | "?" | "delay", _) => Term::guarded(cursor, prefix, operand),
        ("(", "new") => restriction(cursor),
        ("(", _) => Term::group(cursor, process),
        ("#", _) | (_, "#") => {
            let sign_first = cursor.eat("#");
            let count = cursor.number(COPIES)?;
            if !sign_first {
                cursor.advance();
            }
            Ok(Term::Copies(count, Box::new(cursor.nested(operand)?)))
        }
        ("0", _) => {
            cursor.advance();
            Ok(Term::Parallel(Vec::new()))
        }
        _ if cursor.at_name() => call(cursor).map(Term::Call),
        _ if cursor.kind(0) == Token::Number => Err(cursor.expected("a process", COPIES)),
        ("new", _) => Err(cursor.expected("a process", "write `(new x@1.0)(P)`")),
        _ => Err(cursor.expected(
            "a process",
            "a process is `0`, `P<x>`, `!a.P`, `?a.P`, `delay@1.0.P`, `#2 P` or `(new x@1.0)(P)`",
        )),
    }
}

fn call(cursor: &mut Cursor) -> Result<Call> {
    let call = Call::parse(cursor, "<", ">")?;
    if cursor.at("(") && !cursor.at_line_start() {
        let hint = "arguments go in angle brackets, as in `P<x>`; without any, write `P`";
        return Err(cursor.expected("the end of the call", hint));
    }
    Ok(call)
}

fn restriction(cursor: &mut Cursor) -> Result<Term> {
    const HINT: &str = "private channels are written `(new x@1.0, y@2.0)(P)`";
    cursor.advance();
    cursor.advance();
    let mut channels = Vec::new();
    loop {
        let (name, rate) = named_number(cursor, "@", HINT)?;
        let rates = Rates::All(rate);
        channels.push(Channel { name, rates });
        if !cursor.eat(",") && !cursor.at_name() {
            cursor.expect(")", HINT)?;
            return Ok(Term::New(channels, Box::new(cursor.nested(operand)?)));
        }
    }
}

fn prefix(cursor: &mut Cursor) -> Result<Prefix> {
    const HINT: &str = "a send is written `!a<x>` and a receive `?a(x)`";
    if cursor.at("delay") {
        return Prefix::delay(cursor);
    }
    let (prefix, open, close): (fn(_) -> _, _, _) = match cursor.advance().text() {
        "!" => (Prefix::Send, "<", ">"),
        _ => (Prefix::Receive, "(", ")"),
    };
    let channel = cursor.name(HINT)?;
    if matches!(cursor.peek(0), "<" | "(") && !cursor.at(open) {
        return Err(cursor.expected(&format!("`{open}`"), HINT));
    }
    Ok(prefix(Message {
        channel,
        function: None,
        names: cursor.names(open, close)?,
    }))
}

fn command(cursor: &mut Cursor, verb: Verb) -> Result<Command> {
    let (start, hint) = (cursor.advance(), verb.usage());
    cursor.advance();
    let system = process(cursor)?;
    let (mut arguments, mut file) = (Vec::new(), None);
    while !cursor.eat(")") {
        cursor.expect(",", &hint)?;
        match cursor.kind(0) {
            Token::Text if file.is_none() => file = Some(cursor.advance()),
            Token::Number => arguments.push(Argument::Number(cursor.advance())),
            _ => arguments.push(Argument::Observable(observable(cursor)?)),
        }
    }
    Ok(Command {
        verb,
        system,
        arguments,
        file,
        span: cursor.since(&start),
    })
}

fn observable(cursor: &mut Cursor) -> Result<Observable> {
    const HINT: &str =
        "an observable is `P`, `P<a>`, `!a` or `?a`, then perhaps `@place` and `as \"label\"`";
    let start = cursor.here();
    let counted = if cursor.eat("!") {
        Counted::Sends(cursor.name(HINT)?)
    } else if cursor.eat("?") {
        Counted::Receives(cursor.name(HINT)?)
    } else if cursor.at_name() {
        Counted::Instances(call(cursor)?)
    } else {
        return Err(cursor.expected("an observable", HINT));
    };
    let location = cursor.eat("@").then(|| cursor.name(HINT)).transpose()?;
    let span = cursor.since(&start);
    let label = cursor
        .eat("as")
        .then(|| cursor.take(Token::Text, "a label", HINT));
    Ok(Observable {
        counted,
        location,
        label: label.transpose()?,
        span,
    })
}

fn graph(cursor: &mut Cursor, errors: &mut Errors) -> Result<Graph> {
    const HINT: &str = "a graph is written `spatial G = { [a: P, b: 0]; m(a, b, P) = 1.0; };`";
    let mut graph = Graph {
        name: cursor.name(HINT)?,
        lattices: Vec::new(),
        nodes: Vec::new(),
        movements: Vec::new(),
        volumes: Vec::new(),
    };
    cursor.expect("=", HINT)?;
    cursor.expect("{", HINT)?;
    while !cursor.at("}") && !cursor.at_end() && !errors.is_full() {
        recovering(cursor, errors, |cursor, _| graph_line(cursor, &mut graph))?;
    }
    cursor.expect("}", HINT)?;
    Ok(graph)
}

fn graph_line(cursor: &mut Cursor, graph: &mut Graph) -> Result<()> {
    const NODES: &str = "locations are written `[a: P | Q, b: 0];`";
    const VOLUME: &str = "a volume is written `v(a) = 2.0;`";
    if cursor.eat("[") {
        graph.nodes.extend(cursor.list("]", NODES, |cursor| {
            let name = cursor.name(NODES)?;
            cursor.expect(":", NODES)?;
            Ok((name, process(cursor)?))
        })?);
    } else if cursor.eat("v") {
        cursor.expect("(", VOLUME)?;
        let place = cursor.name(VOLUME)?;
        cursor.expect(")", VOLUME)?;
        cursor.expect("=", VOLUME)?;
        graph.volumes.push((place, cursor.number(VOLUME)?));
    } else if cursor.at("m") {
        graph.movements.push(movement(cursor)?);
    } else if matches!(cursor.peek(0), "line" | "ring" | "grid") {
        graph.lattices.push(lattice(cursor)?);
    } else {
        let hint = "a graph holds locations, movements and volumes, and ends with `};`";
        return Err(cursor.expected("`[`, `line`, `ring`, `grid`, `m`, `v` or `}`", hint));
    }
    cursor.semicolon("each line of a graph ends with `;`")
}

fn lattice(cursor: &mut Cursor) -> Result<Lattice> {
    const HINT: &str = "write `line c[10]: P;`, `ring c[10]: P;` or `grid c[4, 4]: P;`";
    let (keyword, name) = (cursor.advance(), cursor.name(HINT)?);
    cursor.expect("[", HINT)?;
    let length = cursor.number(HINT)?;
    let shape = match keyword.text() {
        "line" => Shape::Line(length),
        "ring" => Shape::Ring(length),
        _ => {
            cursor.expect(",", HINT)?;
            Shape::Grid(length, cursor.number(HINT)?)
        }
    };
    cursor.expect("]", HINT)?;
    cursor.expect(":", HINT)?;
    Ok(Lattice {
        name,
        shape,
        contents: process(cursor)?,
    })
}

fn movement(cursor: &mut Cursor) -> Result<Movement> {
    const HINT: &str = "write `m(from, to, P) = 1.0;`, or `m(lattice, P) = 1.0;` for neighbours";
    let start = cursor.advance();
    cursor.expect("(", HINT)?;
    let from = cursor.name(HINT)?;
    cursor.expect(",", HINT)?;
    let to = (cursor.peek(1) == ",")
        .then(|| cursor.name(HINT))
        .transpose()?;
    cursor.eat(",");
    let whole_complex = cursor.kind(1) == Token::Name && cursor.eat("complex");
    if !cursor.at_name() {
        let hint = "what moves goes by the name of its definition, so give it one";
        return Err(cursor.expected("a name", hint));
    }
    let mover = call(cursor)?;
    cursor.expect(")", HINT)?;
    let span = cursor.since(&start);
    cursor.expect("=", HINT)?;
    Ok(Movement {
        from,
        to,
        mover,
        whole_complex,
        rate: cursor.number(HINT)?,
        span,
    })
}
