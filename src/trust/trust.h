/* A simulation with all that tells how far to trust it: its shadow, and its warnings. Whatever
 * changes the simulation goes through here, so that those two keep up. */
#pragma once

#include "trust/choice.h"
#include "trust/watch.h"

/* It points into itself, so it must stay in place. */
typedef struct {
    Simulation sim;
    Shadow shadow;
    Watch watch;
    int warnings_taken;
    double reachable[MEASURES]; /* as in the last Choice */
    Channel channel;
    char channel_option[PATH_SIZE]; /* the value that stands for it, so that it is read only once */
    bool channel_is_shared;         /* with all ranks; until then, that of rank 0 counts */
} Trust;

/* All of these are collective. The first takes zeroed memory and a team, which is then the
 * simulation's, and gives it the default settings. The second is due even if that fails. */
Status trust_create(Trust *trust, Team team);
void trust_destroy(Trust *trust);

/* As those of the simulation. */
Status trust_configure(Trust *trust, const Settings *given);
Status trust_new_beam(Trust *trust, int64_t count, bool weighted);
Status trust_start(Trust *trust);
Status trust_allocate(Trust *trust);
Status trust_resume(Trust *trust);
Status trust_step(Trust *trust, double t_end);

/* Has pilots choose the numerical settings for the wanted accuracy, and takes those on. A beam that
 * is built in is then yet to be sampled; any other is started again. */
Status trust_choose(Trust *trust, Question question, Choice *choice);

/* Makes the built-in beam, and starts. */
Status trust_sample(Trust *trust);

/* Takes the moments after a step, renews the estimate of the error, and warns of what that step
 * shows. Fails if the beam is lost. At the start, review_beam comes first. */
Status trust_observe(Trust *trust);

/* The rest are local. */

/* From now on this value of the option "channel" means `channel`, which is taken over, and no file.
 * The second has the file read anew. */
void trust_adopt_channel(Trust *trust, const char *option, Channel *channel);
void trust_forget_channel(Trust *trust);

/* The whole table of quantities; see simulation_list. */
Status trust_list(Trust *trust, Quantities *table);

/* The oldest that has not been taken, or NULL. */
const char *trust_next_warning(Trust *trust);

int trust_bytes_per_particle(const Trust *trust, bool weighted, bool with_periods);
