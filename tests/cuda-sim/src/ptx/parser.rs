//! The structure of a module: declarations, functions, labels and statements.

use std::collections::HashMap;

use super::decode::{Operand, decode};
use super::tokens::{Tokens, literal};
use super::{
    Body, CONSTANT_REGION, Cost, Instruction, Kernel, LOCAL_REGION, OFFSET_BITS, Operation,
    Program, Register, SPECIAL_REGISTERS, Slot, Type, flow,
};

/// A register that is read before it is written holds this.
const UNSET: u64 = 0xa5a5_a5a5_a5a5_a5a5;

pub fn parse(text: &str) -> Result<Program, String> {
    let mut tokens = Tokens::new(text);
    let mut parser = Parser::default();
    parser.program.registers = vec![0; SPECIAL_REGISTERS.len()];
    while tokens.peek().is_some() {
        parser.item(&mut tokens).map_err(|error| format!("line {}: {error}", tokens.line()))?;
    }
    parser.link()
}

#[derive(Default)]
struct Parser<'a> {
    program: Program,
    literals: HashMap<u64, Register>,
    /// Kernels never run in one warp, so they all use these registers.
    shared: Vec<Register>,
    constants: HashMap<&'a str, u64>,
    functions: HashMap<&'a str, Function>,
    /// The place and the callee of each call.
    calls: Vec<(usize, &'a str)>,
    scope: Scope<'a>,
}

#[derive(Clone, Default)]
struct Function {
    results: Vec<Slot>,
    parameters: Vec<Slot>,
    body: Option<Body>,
}

/// The names inside one function. A later declaration hides an earlier one.
#[derive(Default)]
struct Scope<'a> {
    /// In a kernel, the shared registers that it has not yet declared.
    spare: Option<Vec<Register>>,
    registers: HashMap<String, Register>,
    variables: HashMap<&'a str, Slot>,
    labels: HashMap<&'a str, usize>,
    tables: HashMap<&'a str, Vec<&'a str>>,
    /// The place of each branch, and its labels. `ret` has none.
    branches: Vec<(usize, Vec<&'a str>)>,
}

/// `.align 8 .b8 name[16]`, as the name, the size and the size of an element.
fn declaration<'a>(tokens: &mut Tokens<'a>) -> Result<(&'a str, usize, usize), String> {
    let mut element = 0;
    let name = loop {
        match tokens.take()? {
            ".align" => _ = tokens.number()?,
            ".param" | ".ptr" | ".global" => {}
            word => match word.strip_prefix('.') {
                Some(name) => {
                    element = Type::named(name).ok_or(format!("unknown type `{word}`"))?.bytes()
                }
                None => break word,
            },
        }
    };
    let mut count = 1;
    if tokens.accept("[") {
        count = tokens.number()? as usize;
        tokens.expect("]")?;
    }
    Ok((name, element * count, element))
}

impl<'a> Parser<'a> {
    fn item(&mut self, tokens: &mut Tokens<'a>) -> Result<(), String> {
        match tokens.take()? {
            ".version" | ".target" => tokens.take().map(drop),
            ".address_size" => tokens.expect("64"),
            ".visible" | ".weak" => Ok(()),
            ".global" | ".const" => self.constant(tokens),
            ".func" => self.function(tokens, false),
            ".entry" => self.function(tokens, true),
            other => Err(format!("unknown directive `{other}`")),
        }
    }

    fn constant(&mut self, tokens: &mut Tokens<'a>) -> Result<(), String> {
        let (name, size, element) = declaration(tokens)?;
        let bytes = &mut self.program.constants;
        let offset = bytes.len().next_multiple_of(16);
        bytes.resize(offset, 0);
        if tokens.accept("=") {
            let values = if tokens.accept("{") {
                tokens.list("}", Tokens::number)?
            } else {
                vec![tokens.number()?]
            };
            bytes.extend(
                values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(element)),
            );
        }
        bytes.resize(offset + size, 0);
        self.constants.insert(name, (CONSTANT_REGION << OFFSET_BITS) + offset as u64);
        tokens.expect(";")
    }

    fn variable(&mut self, tokens: &mut Tokens<'a>) -> Result<(&'a str, Slot), String> {
        let (name, size, _) = declaration(tokens)?;
        let slot = Slot { offset: self.program.frame, size };
        self.program.frame += size.next_multiple_of(16);
        self.scope.variables.insert(name, slot);
        Ok((name, slot))
    }

    fn signature(&mut self, tokens: &mut Tokens<'a>) -> Result<Vec<(&'a str, Slot)>, String> {
        if tokens.accept("(") {
            tokens.list(")", |tokens| self.variable(tokens))
        } else {
            Ok(Vec::new())
        }
    }

    fn function(&mut self, tokens: &mut Tokens<'a>, is_kernel: bool) -> Result<(), String> {
        self.scope = Scope { spare: is_kernel.then(|| self.shared.clone()), ..Scope::default() };
        let results = self.signature(tokens)?;
        let name = tokens.take()?;
        let parameters = self.signature(tokens)?;
        let slots = |list: &[(&str, Slot)]| list.iter().map(|entry| entry.1).collect();
        // Callers already use the slots of a prototype, so the definition takes those.
        let mut function = self.functions.get(name).cloned().unwrap_or_else(|| Function {
            results: slots(&results),
            parameters: slots(&parameters),
            body: None,
        });
        let names = results.iter().chain(&parameters).map(|entry| entry.0);
        self.scope
            .variables
            .extend(names.zip(function.results.iter().chain(&function.parameters).copied()));
        tokens.accept(".noreturn");
        if !tokens.accept(";") {
            let body = self.body(tokens)?;
            function.body = Some(body);
            if is_kernel {
                let parameters = function.parameters.clone();
                self.program.kernels.push(Kernel { name: name.into(), body, parameters });
            }
        }
        self.functions.insert(name, function);
        Ok(())
    }

    fn body(&mut self, tokens: &mut Tokens<'a>) -> Result<Body, String> {
        let start = self.program.code.len();
        tokens.expect("{")?;
        let mut depth = 1;
        while depth > 0 {
            match tokens.take()? {
                "{" => depth += 1,
                "}" => depth -= 1,
                ".reg" => self.registers(tokens)?,
                ".local" | ".param" => self.variable(tokens).and_then(|_| tokens.expect(";"))?,
                ".pragma" => _ = tokens.list(";", Tokens::take)?,
                "@" => {
                    let wanted = !tokens.accept("!");
                    let guard = (self.register(tokens.take()?)?, wanted);
                    self.statement(tokens.take()?, Some(guard), tokens)?;
                }
                label if tokens.accept(":") => {
                    if tokens.accept(".branchtargets") {
                        self.scope.tables.insert(label, tokens.list(";", Tokens::take)?);
                    } else {
                        self.scope.labels.insert(label, self.program.code.len());
                    }
                }
                opcode => self.statement(opcode, None, tokens)?,
            }
        }
        let body = Body { start, end: self.program.code.len() };
        for (place, labels) in &self.scope.branches {
            let find =
                |label| self.scope.labels.get(label).copied().ok_or(format!("no label `{label}`"));
            if let Operation::Branch { targets, .. } = &mut self.program.code[*place].operation {
                *targets = if labels.is_empty() {
                    vec![body.end]
                } else {
                    labels.iter().map(find).collect::<Result<_, _>>()?
                };
            }
        }
        flow::mark_joins(&mut self.program.code, body);
        // Keeps this function's end apart from the next one's start.
        self.program.code.push(Instruction {
            operation: Operation::Trap,
            guard: None,
            cost: Cost::FREE,
            line: tokens.line(),
        });
        Ok(body)
    }

    /// `.b64 %rd<20>;` or `.b32 low, high;`
    fn registers(&mut self, tokens: &mut Tokens<'a>) -> Result<(), String> {
        tokens.take()?;
        let names = tokens.list(";", |tokens| {
            let name = tokens.take()?;
            if !tokens.accept("<") {
                return Ok(vec![name.to_owned()]);
            }
            let count = tokens.number()?;
            tokens.expect(">")?;
            Ok((0..count).map(|index| format!("{name}{index}")).collect())
        })?;
        for name in names.into_iter().flatten() {
            let register = self.scope.spare.as_mut().and_then(Vec::pop).unwrap_or_else(|| {
                let register = self.program.registers.len();
                self.program.registers.push(UNSET);
                self.shared.extend(self.scope.spare.is_some().then_some(register));
                register
            });
            self.scope.registers.insert(name, register);
        }
        Ok(())
    }

    /// The register that holds a name's or a literal's value.
    fn register(&mut self, word: &str) -> Result<Register, String> {
        let special = || SPECIAL_REGISTERS.iter().position(|name| *name == word);
        if let Some(register) = self.scope.registers.get(word).copied().or_else(special) {
            return Ok(register);
        }
        let registers = &mut self.program.registers;
        let mut add = |value| {
            registers.push(value);
            registers.len() - 1
        };
        if word == "_" {
            return Ok(add(UNSET));
        }
        let value = (self.scope.variables.get(word))
            .map(|slot| (LOCAL_REGION << OFFSET_BITS) + slot.offset as u64)
            .or_else(|| self.constants.get(word).copied())
            .or_else(|| literal(word))
            .ok_or_else(|| format!("unknown name `{word}`"))?;
        Ok(*self.literals.entry(value).or_insert_with(|| add(value)))
    }

    fn operand(&mut self, tokens: &mut Tokens<'a>) -> Result<Operand, String> {
        Ok(match tokens.take()? {
            "%clock64" => Operand::Clock,
            "{" => Operand::Vector(tokens.list("}", |tokens| self.register(tokens.take()?))?),
            "[" => {
                let base = self.register(tokens.take()?)?;
                let offset = if tokens.accept("+") { tokens.number()? } else { 0 };
                tokens.expect("]")?;
                Operand::Address(base, offset)
            }
            word => Operand::Scalar(self.register(word)?),
        })
    }

    fn statement(
        &mut self,
        opcode: &str,
        guard: Option<(Register, bool)>,
        tokens: &mut Tokens<'a>,
    ) -> Result<(), String> {
        let line = tokens.line();
        let mut cost = Cost::of(opcode);
        let operations = match opcode {
            "bra" | "bra.uni" | "ret" => {
                let labels = tokens.list(";", Tokens::take)?;
                self.branch(labels, None)
            }
            "brx.idx" => {
                let [index, table] = tokens.list(";", Tokens::take)?[..] else {
                    return Err("brx.idx takes an index and a table".into());
                };
                let labels = self.scope.tables.get(table).ok_or("no such table")?.clone();
                let index = self.register(index)?;
                self.branch(labels, Some(index))
            }
            "call" | "call.uni" => self.call(tokens)?,
            _ => {
                let operands = tokens.list(";", |tokens| self.operand(tokens))?;
                // The halves of a value are in registers of their own already.
                if opcode.starts_with("mov") && matches!(operands[..], [Operand::Vector(_), _]) {
                    cost = Cost::FREE;
                }
                decode(opcode, &operands, &self.program.registers)
                    .ok_or_else(|| format!("unknown instruction `{opcode}`"))?
            }
        };
        // The operations that one instruction is split into cost as much as that one.
        let costs = std::iter::once(cost).chain(std::iter::repeat(Cost::FREE));
        let instruction = |(operation, cost)| Instruction { operation, guard, cost, line };
        self.program.code.extend(operations.into_iter().zip(costs).map(instruction));
        Ok(())
    }

    fn branch(&mut self, labels: Vec<&'a str>, index: Option<Register>) -> Vec<Operation> {
        self.scope.branches.push((self.program.code.len(), labels));
        vec![Operation::Branch { targets: Vec::new(), index, join: 0 }]
    }

    /// `(result), name, (arguments);`
    fn call(&mut self, tokens: &mut Tokens<'a>) -> Result<Vec<Operation>, String> {
        let slots = |tokens: &mut Tokens<'a>| {
            if !tokens.accept("(") {
                return Ok(Vec::new());
            }
            tokens.list(")", |tokens| {
                let name = tokens.take()?;
                self.scope.variables.get(name).copied().ok_or(format!("no parameter `{name}`"))
            })
        };
        let results = slots(tokens)?;
        tokens.accept(",");
        let name = tokens.take()?;
        tokens.accept(",");
        let arguments = slots(tokens)?;
        tokens.expect(";")?;
        let callee = self.functions.get(name).ok_or(format!("no function `{name}`"))?;
        let copy = |(&from, &to): (&Slot, &Slot)| Operation::Copy { from, to };
        let mut operations: Vec<_> = arguments.iter().zip(&callee.parameters).map(copy).collect();
        self.calls.push((self.program.code.len() + operations.len(), name));
        operations.push(Operation::Call(Body::default()));
        operations.extend(callee.results.iter().zip(&results).map(copy));
        Ok(operations)
    }

    fn link(mut self) -> Result<Program, String> {
        for (place, name) in self.calls {
            let body = self.functions[name].body.ok_or(format!("`{name}` has no body"))?;
            self.program.code[place].operation = Operation::Call(body);
        }
        Ok(self.program)
    }
}
