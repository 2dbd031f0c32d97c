/* What the ranks share. Runs on one rank and on several. */
#include "base/exact_sum.h"
#include "check.h"

static Team create_team(void) {
    Team team;
    assert_ok(team_create(&team, MPI_COMM_WORLD));
    return team;
}

TEST(sums_are_exact_where_doubles_cancel) {
    Team team = create_team();
    ExactSum sums[2] = {0};
    for (int i = team.rank; i < 3000; i += team.size) {
        exact_add(&sums[0], i % 3 == 0 ? 1.5 : i % 3 == 1 ? 0x1p-60 : -1.5);
        exact_add(&sums[1], -1.75);
    }
    double totals[2];
    assert_ok(exact_totals(&team, sums, 2, totals));
    assert_close(totals[0], 1000 * 0x1p-60, 0);
    assert_close(totals[1], -5250, 0);
    team_destroy(&team);
}

TEST(one_ranks_failure_reaches_all) {
    Team team = create_team();
    const bool is_last = team.rank == team.size - 1;
    assert_ok(team_agree(&team, OK));
    assert_int_equal(team_agree(&team, is_last ? FAIL(&team.error, BAD_INPUT, "a\nb") : OK),
                     BAD_INPUT);
    assert_string_equal(team.error.message, "a b");
    team_destroy(&team);
}

static bool read_flag(void *flag) {
    return *(const bool *)flag;
}

TEST(one_ranks_wish_to_stop_reaches_all) {
    Team team = create_team();
    bool wish = false;
    team.wants_stop = read_flag;
    team.stop_context = &wish;
    assert_ok(team_check_stop(&team));
    assert_false(team.stopping);
    wish = team.rank == team.size - 1;
    assert_int_equal(team_check_stop(&team), STOPPED);
    assert_true(team.stopping);
    team_destroy(&team);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sums_are_exact_where_doubles_cancel),
        cmocka_unit_test(one_ranks_failure_reaches_all),
        cmocka_unit_test(one_ranks_wish_to_stop_reaches_all),
    };
    return RUN_UNDER_MPI(tests);
}
