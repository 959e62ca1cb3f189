# Usage: smed --help | awk -f flags.awk - smed.1.in
# Prints the page with the daemon's own flags in place of @FLAGS@, so that the two cannot differ.

function escaped(text) {
    gsub(/-/, "\\-", text)
    return text
}

NR == FNR && /^  --/ {
    has_argument = /^  --[a-z-]+ [A-Z]/
    flags = flags ".TP\n\\fB" escaped($1) "\\fR"
    $1 = ""
    if (has_argument) {
        flags = flags " \\fI" $2 "\\fR"
        $2 = ""
    }
    sub(/^ +/, "")
    flags = flags "\n\\&" escaped($0) "\n"
}

NR != FNR {
    printf "%s", $0 == "@FLAGS@" ? flags : $0 "\n"
}
