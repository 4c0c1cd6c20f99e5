//! What the README's snippet costs a newcomer, on the Cortex-M4F.

use anyhow::{Result, ensure};

use crate::{
    chip::{Chip, Profile},
    elf,
    figures::{header, kib, row},
};

/// Each profile with its budgets in KiB, for the flash and for the stack.
const PROFILES: [(Profile, &str, [u64; 2]); 2] =
    [(Profile::Release, "The README's", [48, 13]), (Profile::Untuned, "Cargo's default", [70, 13])];

pub(crate) fn check() -> Result<String> {
    let (mut table, mut is_within) = (header(&["Profile", "Flash", "Stack"]), true);
    for (profile, name, [most_flash, most_stack]) in PROFILES {
        let [bare, linked, runs] =
            Chip::M4f.build_in(profile, "example", ["flash_none", "flash_snippet", "snippet"], "")?;
        let flash = elf::flash_len(&linked)? - elf::flash_len(&bare)?;
        let [stack] = Chip::M4f.run(&runs)?.passed()?.numbers("stack")?;
        is_within &= flash <= most_flash * 1024 && stack <= most_stack * 1024;
        table += &row(&[name, &format!("{} ({most_flash})", kib(flash)), &format!("{} ({most_stack})", kib(stack))]);
    }
    ensure!(is_within, "Over budget.\n{table}");
    Ok(format!("\n{table}"))
}
