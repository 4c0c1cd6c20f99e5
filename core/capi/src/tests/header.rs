//! Generates the header, and checks that the stored one is the same.

use std::{env, fs, path::Path};

fn generate(folder: &Path, config: cbindgen::Config) -> String {
    let mut text = Vec::new();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(folder.join("src/lib.rs"))
        .generate()
        .unwrap()
        .write(&mut text);
    String::from_utf8(text).unwrap()
}

/// Gives each function that `header` declares its name in `double`.
fn renames(header: &str) -> String {
    let declarations =
        header.lines().filter(|line| line.starts_with(char::is_alphabetic) && !line.starts_with("typedef"));
    let names = declarations.filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next());
    names.map(|name| format!("#define {name} {name}_f64\n")).collect()
}

#[test]
fn the_header_is_current() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut config = cbindgen::Config::from_root_or_default(folder);
    config.trailer = Some(format!("{}\n#endif  // FRUGALOPT_H", include_str!("../sizes.h")));
    let generated = generate(folder, config);
    let generated = generated.replace("@RENAMES@\n", &renames(&generated));

    let header = folder.join("include/frugalopt.h");
    if env::var_os("UPDATE_HEADER").is_some() {
        fs::write(&header, &generated).unwrap();
    }
    assert!(fs::read_to_string(header).unwrap() == generated, "run: UPDATE_HEADER=1 cargo test -p frugalopt-capi");
}
