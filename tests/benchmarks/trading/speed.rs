//! frugalopt's side of `speed.py`: `trading-speed PRICES FROM TO RULE PASSES`, with a parameter set on each line of
//! standard input. Prints the seconds of the first evaluation and of a later one, then each set's three counts.

use std::error::Error;
use std::{env, io};

use cpu_time::ThreadTime;
use frugalopt::trading::{Period, Reader, Scorer, Side, Template};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [path, from, to, name, passes] = &arguments[..] else { return Err("expected five arguments".into()) };
    let prices = Reader::new().read(&[path])?;
    let template = Template::built_in(name, Side::Buy, &[]).ok_or("unknown rule")??;
    let mut sets = Vec::new();
    for line in io::stdin().lines() {
        sets.push(line?.split(' ').map(str::parse).collect::<Result<Vec<f64>, _>>()?);
    }

    let start = ThreadTime::now();
    let mut scorer = Scorer::new(&prices, Period::new(from.parse()?, to.parse()?)?);
    scorer.score(&template.fill(&sets[0])?);
    let first = start.elapsed().as_secs_f64();

    let (mut scores, mut least) = (Vec::new(), f64::INFINITY);
    for _ in 0..passes.parse()? {
        scores.clear();
        let start = ThreadTime::now();
        for values in &sets {
            scores.push(scorer.score(&template.fill(values)?));
        }
        least = least.min(start.elapsed().as_secs_f64());
    }
    println!("{first} {}", least / sets.len() as f64);
    for score in scores {
        println!("{} {} {}", score.signals(), score.scored(), score.hits());
    }
    Ok(())
}
