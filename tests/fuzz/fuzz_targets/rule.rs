//! Any text is either refused at a place within it, or is a rule whose signals the scorer counts right.

#![no_main]

use std::num::NonZeroUsize;
use std::sync::LazyLock;

use frugalopt::trading::{Prices, Rule, Scorer, Stock, Template};

static PRICES: LazyLock<Prices> = LazyLock::new(|| {
    let mut bars: Vec<_> = Prices::sample().stocks()[0].bars().take(60).collect();
    // Whole prices, so that some tie.
    bars.iter_mut().for_each(|bar| bar.close = (10.0 * bar.close).round());
    Prices::new(vec![Stock::new("X", &bars).unwrap()]).unwrap()
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    let template = Template::new(text, &["n=2:9".parse().unwrap(), "k=-1:1".parse().unwrap()]);
    let filled = template.ok().and_then(|template| template.fill(&[3.0, -0.5]).ok());
    let parsed = text.parse::<Rule>().inspect_err(|error| assert!(text.get(error.place()).is_some(), "{error}"));
    if let Err(error) = &parsed {
        assert!(error.to_string().ends_with('^'));
    }
    for rule in parsed.into_iter().chain(filled) {
        let signals = rule.signals(&PRICES.stocks()[0]);
        let expected = signals[..signals.len() - 1].iter().filter(|&&fires| fires).count() as u64;
        let mut scorer = Scorer::new(&PRICES, PRICES.period()).horizon(NonZeroUsize::MIN);
        // The second time it uses what it kept from the first.
        assert_eq!([(); 2].map(|()| scorer.score(&rule).signals()), [expected; 2]);
    }
});
