//! What NVIDIA's assembler makes of a PTX instruction, roughly: how many machine instructions, and
//! for which unit of the multiprocessor.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    /// Sums and products of integers and of singles, which either of two units can take.
    Any,
    /// Comparisons, selections, shifts and logic. The unit takes a warp every other cycle.
    Logic,
    Double,
    /// Shuffles, bit counts and conversions.
    Special,
    Branch,
    Memory,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cost {
    pub unit: Unit,
    /// The number of machine instructions. None are needed to negate an
    /// operand or to read a kernel's parameter.
    pub count: f64,
    /// Whether each of them waits for the one before.
    pub serial: bool,
}

impl Cost {
    pub const FREE: Self = Self { unit: Unit::Any, count: 0.0, serial: false };

    pub fn of(opcode: &str) -> Self {
        let words: Vec<&str> = opcode.split('.').collect();
        let has = |word| words.contains(&word);
        let halves = if words.iter().any(|word| word.ends_with("64")) { 2.0 } else { 1.0 };
        let serial = |unit, count| Self { unit, count, serial: true };
        let (unit, count) = match words[0] {
            "cvta" => return Self::FREE,
            // The assembler drops some moves and needs two for others, so each is charged as one.
            "mov" => (Unit::Any, 1.0),
            "ld" | "st" if has("param") => return Self::FREE,
            "neg" | "abs" if has("f64") => return Self::FREE,
            "cvt" if !has("f64") && !has("f32") => return Self::FREE,
            "div" | "rcp" | "sqrt" if has("f64") => return serial(Unit::Double, 9.0),
            "div" | "rem" => return serial(Unit::Any, 20.0 * halves * halves),
            "ld" | "st" | "atom" | "red" => (Unit::Memory, 1.0),
            "bra" | "brx" | "call" | "ret" => (Unit::Branch, 1.0),
            "selp" => (Unit::Logic, halves),
            "cvt" if has("f64") => (Unit::Double, 2.0),
            _ if has("f64") => (Unit::Double, 1.0),
            "shfl" | "match" | "popc" | "clz" | "brev" | "cvt" => (Unit::Special, halves),
            "mul" | "mad" if has("lo") || has("hi") => (Unit::Any, halves * halves),
            "add" | "sub" | "neg" | "mul" | "mad" | "fma" => (Unit::Any, halves),
            "min" | "max" => (Unit::Logic, halves * halves),
            _ => (Unit::Logic, halves),
        };
        Self { unit, count, serial: false }
    }
}
