#include "options/help.h"

#include "files/log.h"
#include "options/config.h"

static void print_option(const Team *team, const Option *option) {
    char accepts[MESSAGE_SIZE] = "";
    const bool is_switch = option->role == ROLE_ACTION;
    say(team, "  -%-19s %s%s%s%s", option->name, option->help,
        is_switch || !*option->initial ? "" : " [", is_switch ? "" : option->initial,
        is_switch || !*option->initial ? "" : "]");
    if (option->type == VALUE_CHOICE || option->type == VALUE_DURATION) {
        option_describe(option, accepts, sizeof accepts);
        say(team, "%23s%s", "", accepts);
    }
}

void print_help(const Team *team) {
    say(team, "Usage: [mpirun -n RANKS] etdbeam [-option value]...\n\n" PROGRAM_SUMMARY
              "\n\nOptions [default]:");
    for (int index = 0; documented_option(index); index++)
        print_option(team, documented_option(index));
    say(team, "\n" OPTION_SOURCES_SUMMARY "\n" SIGNALS_SUMMARY "\nExit codes: " EXIT_CODES_SUMMARY);
}
