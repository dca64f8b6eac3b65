/* What compiled.py calls. It follows the translated plant. */

EXPORT unsigned long state_size(void) { return sizeof(plant); }
EXPORT const char *plant_failure(plant *s) { return s->failure.at; }
EXPORT void plant_load(plant *s, double *numbers) { fill(s), reset(s, numbers); }
EXPORT void plant_save(plant *s, double *numbers) { save(s, numbers); }
EXPORT void plant_disturb(plant *s, double *numbers) { disturb(s, numbers); }

EXPORT int plant_observe(plant *s, double dt, const double *series, const double *winds, sample *m, double *results)
{
    observe(s, dt, series, winds, m, results);
    return pd_has_failed(s);
}

EXPORT int plant_advance(plant *s, double dt, const double *series, const double *winds, const demands *given)
{
    advance(s, dt, series, winds, given);
    return pd_has_failed(s);
}

/* Fly from step *at until `end`, or until a step has notes or fails. Return as the controller did. */
EXPORT int plant_fly(plant *s, double dt, const double *series, const double *winds, long long *at, long long end,
    void *controller, int (*control)(void *, void *, void *), void (*log_row)(void *, void *),
    sample *samples, demands *sent, double *results, double *logs, long long columns)
{
    int notes = 0;
    for (long long n = *at; n < end && !notes && !pd_has_failed(s); *at = ++n) {
        observe(s, dt, series, winds, &samples[n], &results[RESULT_COUNT * n]);
        notes = control(controller, &samples[n], &sent[n]);
        if (notes < 0)
            break;
        log_row(controller, &logs[columns * n]);
        advance(s, dt, series, winds, &sent[n]);
    }
    return notes;
}
