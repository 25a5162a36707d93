//! Holds counts of commands and sectors to those recorded in `benches/budgets.txt`.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;

use crate::Result;
use crate::card::Cost;

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/budgets.txt");
const HEADER: &str = "\
# Case, commands, sectors. `cargo bench -- check` fails if a case costs more.
# Written by `cargo bench -- record`.
";

#[derive(Default)]
pub struct Ledger(BTreeMap<String, Cost>);

impl Ledger {
    pub fn add(&mut self, case: String, cost: Cost) {
        self.0.insert(case, cost);
    }

    pub fn record(&self) -> Result {
        let mut text = HEADER.to_owned();
        for (case, cost) in &self.0 {
            writeln!(text, "{case} {} {}", cost.commands, cost.sectors)?;
        }
        fs::write(FILE, text)?;
        println!("\nRecorded {} budgets.", self.0.len());
        Ok(())
    }

    pub fn check(&self) -> Result {
        let mut budgets = Self::load()?.0;
        let (mut faults, mut cheaper) = (Vec::new(), 0);
        for (case, cost) in &self.0 {
            match budgets.remove(case) {
                None => faults.push(format!("{case} has no budget")),
                Some(most) if cost.commands > most.commands || cost.sectors > most.sectors => {
                    faults.push(format!("{case} costs {cost}, and its budget is {most}"));
                }
                Some(most) => cheaper += usize::from(*cost != most),
            }
        }
        faults.extend(budgets.keys().map(|case| format!("{case} has a budget but was not run")));
        if !faults.is_empty() {
            let advice = "If that is intended, run `cargo bench -- record`.";
            return Err(format!("budgets are not met:\n{}\n{advice}", faults.join("\n")).into());
        }
        println!("\nAll {} cases are within budget, {cheaper} of them below it.", self.0.len());
        Ok(())
    }

    fn load() -> Result<Self> {
        let text = fs::read_to_string(FILE).map_err(|error| format!("{FILE}: {error}"))?;
        let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
        let budgets = lines.map(|line| parse(line).ok_or(format!("{FILE}: bad line `{line}`")));
        Ok(Self(budgets.collect::<std::result::Result<_, _>>()?))
    }
}

fn parse(line: &str) -> Option<(String, Cost)> {
    let [case, commands, sectors] = line.split_whitespace().collect::<Vec<_>>()[..] else {
        return None;
    };
    Some((case.into(), Cost { commands: commands.parse().ok()?, sectors: sectors.parse().ok()? }))
}
