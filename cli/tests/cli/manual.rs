//! Runs the `console` blocks of a page in one shell, and compares what they show.

use std::path::Path;

use crate::{APPLICATIONS, ROOT, Site};

/// Each command with its output. `$ ` begins a command, and `> ` continues it.
fn steps(page: &str) -> Vec<(String, String)> {
    let mut steps: Vec<(String, String)> = Vec::new();
    let blocks = page.split("```console\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    for line in blocks.filter(|block| block.contains("aegis-authz ")).flat_map(str::lines) {
        match (line.strip_prefix("$ "), line.strip_prefix("> ")) {
            (Some(command), _) => steps.push((command.into(), String::new())),
            (_, Some(more)) => steps.last_mut().unwrap().0 += &format!("\n{more}"),
            _ => steps.last_mut().unwrap().1 += &format!("{line}\n"),
        }
    }
    steps
}

/// `…` stands for any text within a line.
fn fits(shown: &str, line: &str) -> bool {
    let Some((start, shown)) = shown.split_once('…') else { return shown == line };
    line.strip_prefix(start)
        .is_some_and(|rest| (0..=rest.len()).filter_map(|at| rest.get(at..)).any(|it| fits(shown, it)))
}

fn run(page: &str) -> usize {
    let steps = steps(page);
    let script: String = steps.iter().map(|(command, _)| format!("{command}\nprintf '\\0'\n")).collect();
    let ran = Site::new().sh(&format!("exec 2>&1\n{script}"));
    let outputs: Vec<_> = ran.out.split_terminator('\0').collect();
    assert_eq!(outputs.len(), steps.len(), "{ran:?}");
    for ((command, shown), output) in steps.iter().zip(outputs) {
        let same = shown.lines().count() == output.lines().count()
            && shown.lines().zip(output.lines()).all(|(shown, line)| fits(shown, line));
        assert!(same, "$ {command}\nThe page shows:\n{shown}\nIt prints:\n{output}");
    }
    steps.len()
}

fn page(name: &str) -> std::io::Result<String> {
    std::fs::read_to_string(Path::new(ROOT).join(name))
}

#[test]
fn the_tutorial_prints_what_it_shows() {
    assert!(run(&page("docs/tutorial.md").unwrap()) >= 20);
}

#[test]
fn the_reference_and_the_readme_print_what_they_show() {
    assert!(run(&page("docs/cli.md").unwrap()) >= 5);
    run(&page("README.md").unwrap_or_default());
}

#[test]
fn each_application_lints_clean_and_prints_what_its_readme_shows() {
    for name in APPLICATIONS {
        let readme = page(&format!("examples/{name}/README.md")).unwrap();
        assert!(run(&readme.replace("```console\n", &format!("```console\n$ cd ../{name}\n"))) >= 3);
        let lint = Site::new().sh(&format!("cd ../{name}; a lint policy.json --data data.json --json"));
        assert_eq!(lint.json(0), serde_json::json!([]), "{name}");
    }
}

#[test]
#[should_panic(expected = "The page shows")]
fn a_page_that_shows_something_else_fails() {
    run("```console\n$ aegis-authz lint policy.json\n1 problem…\n```");
}

#[test]
fn the_reference_names_every_flag() {
    let (site, reference) = (Site::new(), page("docs/cli.md").unwrap());
    let script = site.sh("a completions bash").out;
    let flags: Vec<_> = script.split([' ', '"', ')', '\n']).filter(|word| word.starts_with("--")).collect();
    assert!(flags.contains(&"--expires-in"));
    for flag in flags {
        assert!(reference.contains(flag) || ["--help", "--version"].contains(&flag), "{flag}");
    }
}
