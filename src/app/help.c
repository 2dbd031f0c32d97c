#include "app/help.h"

#include "app/log.h"

static const Option file_options[] = {
    {.name = "options_file",
     .type = VALUE_TEXT,
     .initial = "",
     .help = "Read options from a file; the command line wins over it"},
    {.name = "options_file_yaml", .type = VALUE_TEXT, .initial = "", .help = "The same, in YAML"},
    {0},
};

const Option *documented_option(int index) {
    int count = 0;
    while (config_option(count))
        count++;
    if (index < count)
        return config_option(index);
    return file_options[index - count].name ? &file_options[index - count] : NULL;
}

const Option *nearest_documented_option(const char *name) {
    return option_nearest(file_options, name, config_nearest(name));
}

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
