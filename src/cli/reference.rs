//! Shell completions and the man page, both made from the flags' own definitions.

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::flags::Cli;
use super::{Status, output};

const DESCRIPTION: &str = r".SH DESCRIPTION
efsolve reads an SMT\-LIB script, or a file in dReal's .dr format, and answers each
.BR (check\-sat) .
Quantifiers may be one block of exists and then one of forall.
.TP
.B unsat
The formula as written has no solution.
.TP
.B delta\-sat
One point is proved to satisfy the formula once each comparison is loosened by delta. With
.BR \-\-exact ,
the answer is
.B sat
and nothing is loosened.
.TP
.B unknown
Neither was proved. The reason is on standard error.
";

const EXIT_STATUS: &str = r".SH EXIT STATUS
0 for any answer, unknown included; 1 for bad input; 2 for bad usage; 3 for a failed
.BR \-\-expect ,
.B batch
or
.BR verify .
";

pub fn completions(shell: Shell) -> Status {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "efsolve", &mut script);
    if shell == Shell::Zsh {
        script = mend_zsh(&String::from_utf8_lossy(&script)).into();
    }
    print(&script)
}

/// clap_complete looks for a subcommand after FILE, where ours stands in its place. So a stand-in for
/// FILE is slipped in before it.
fn mend_zsh(script: &str) -> String {
    const START: &str = "    local context ";
    let names: Vec<_> =
        Cli::command().get_subcommands().map(|command| command.get_name().to_owned()).collect();
    let shift = format!(
        "    if (( CURRENT > 2 )) && [[ $words[2] == ({}) ]]; then words[2,1]=(FILE); (( CURRENT++ )); fi\n",
        names.join("|")
    );
    script.replacen(START, &(shift + START), 1)
}

pub fn man() -> Status {
    print(&page().expect("writing to memory cannot fail"))
}

fn print(text: &[u8]) -> Status {
    output::reply(String::from_utf8_lossy(text).trim_end());
    Status::Answered
}

/// One page for the command and its subcommands, where clap_mangen would make a page for each.
fn page() -> std::io::Result<Vec<u8>> {
    let mut command = Cli::command();
    command.build();
    let man =
        Man::new(command.clone()).title("EFSOLVE").source(concat!("efsolve ", env!("CARGO_PKG_VERSION")));
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    page.extend(b".SH SYNOPSIS\n.nf\n");
    for command in [&command].into_iter().chain(command.get_subcommands()) {
        let usage = command.clone().render_usage().to_string();
        page.extend(literal(usage.lines().next().unwrap_or_default().trim_start_matches("Usage: ")).bytes());
    }
    page.extend(format!(".fi\n{DESCRIPTION}").bytes());
    man.render_options_section(&mut page)?;
    page.extend(examples(&command).bytes());
    for subcommand in command.get_subcommands() {
        let mut options = Vec::new();
        Man::new(subcommand.clone()).render_options_section(&mut options)?;
        let about = subcommand.get_about().map(ToString::to_string).unwrap_or_default();
        let heading = format!(".SH EFSOLVE {}\n{}", subcommand.get_name().to_uppercase(), literal(&about));
        page.extend(String::from_utf8_lossy(&options).replacen(".SH OPTIONS\n", &heading, 1).bytes());
        page.extend(examples(subcommand).bytes());
    }
    page.extend(EXIT_STATUS.bytes());
    Ok(page)
}

fn examples(command: &clap::Command) -> String {
    command
        .get_after_help()
        .map_or(String::new(), |text| format!(".PP\n.nf\n{}.fi\n", literal(&text.to_string())))
}

/// Lines that roff prints as they are, so that a command can be copied from the page.
fn literal(text: &str) -> String {
    let escape = |line: &str| line.replace('\\', r"\e").replace('-', r"\-").replace('\'', r"\(aq");
    text.lines().map(|line| format!("\\&{}\n", escape(line))).collect()
}
