/* Usage: etdbeam_manual man|bash FILE
 *
 * Writes the man page or the bash completion from the option tables. The build runs it.
 */
#include "app/help.h"
#include "base/text.h"

#include <stdio.h>
#include <string.h>

/* A failed write leaves its mark on the stream, which main checks once. */
#define PUT(...) (void)fprintf(file, __VA_ARGS__)

static void put_roff(FILE *file, const char *text) {
    for (; *text != '\0'; text++)
        PUT("%s%c", *text == '-' ? "\\" : "", *text);
}

static void put_entry(FILE *file, const Option *option) {
    char accepts[MESSAGE_SIZE] = "", text[2 * MESSAGE_SIZE] = "";
    option_describe(option, accepts, sizeof accepts);
    append(text, sizeof text, "%s.", option->help);
    if (option->role != ROLE_ACTION && option->type != VALUE_TEXT)
        append(text, sizeof text, "\nTakes %s.", accepts);
    if (option->role != ROLE_ACTION && *option->initial)
        append(text, sizeof text, "\nThe default is %s.", option->initial);
    PUT(".TP\n\\fB\\-%s\\fR%s\n", option->name, option->type == VALUE_FLAG ? "" : " \\fIvalue\\fR");
    put_roff(file, text);
    PUT("\n");
}

static void put_man_page(FILE *file) {
    PUT(".TH ETDBEAM 1 \"\" \"etdbeam %s\"\n.SH NAME\n"
        "etdbeam \\- simulate the highly oscillatory Vlasov\\-Poisson beam\n.SH SYNOPSIS\n"
        "[mpirun \\-n \\fIranks\\fR] \\fBetdbeam\\fR [\\fB\\-\\fIoption value\\fR]...\n"
        ".SH DESCRIPTION\n" PROGRAM_SUMMARY "\n.PP\n",
        ETDBEAM_VERSION);
    put_roff(file, OPTION_SOURCES_SUMMARY "\n.SH OPTIONS\n");
    for (int index = 0; documented_option(index); index++)
        put_entry(file, documented_option(index));
    PUT(".SH EXIT STATUS\n" EXIT_CODES_SUMMARY "\n.SH SIGNALS\n" SIGNALS_SUMMARY "\n.SH SEE ALSO\n"
        "\\fBetdbeam\\-plot \\-\\-help\\fR, and the pages in share/doc/etdbeam.\n");
}

/* Where it offers nothing, bash falls back on file names. */
static void put_case(FILE *file, const Option *option) {
    if (option->type == VALUE_FLAG)
        return;
    PUT("    -%s) words='", option->name);
    for (int i = 0; option->type == VALUE_CHOICE && option->choice(i); i++)
        PUT("%s ", option->choice(i));
    PUT("'%s ;;\n", option->type == VALUE_TEXT ? "; compopt -o default 2>/dev/null" : "");
}

static void put_completion(FILE *file) {
    PUT("# Completes the options of etdbeam.\n_etdbeam() {\n    local words='");
    for (int index = 0; documented_option(index); index++)
        PUT("-%s ", documented_option(index)->name);
    PUT("'\n    case ${COMP_WORDS[COMP_CWORD - 1]} in\n");
    for (int index = 0; documented_option(index); index++)
        put_case(file, documented_option(index));
    PUT("    esac\n    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- "
        "\"${COMP_WORDS[COMP_CWORD]}\")\n"
        "}\ncomplete -F _etdbeam etdbeam\n");
}

int main(int argc, char **argv) {
    FILE *file = argc == 3 ? fopen(argv[2], "we") : NULL;
    if (!file)
        return FAILED;
    (strcmp(argv[1], "man") == 0 ? put_man_page : put_completion)(file);
    const bool failed = ferror(file);
    return fclose(file) != 0 || failed ? FAILED : OK;
}
