/* The functions of controller.h and controller_hosts.h. */

void pydiscon_start(pydiscon_controller *s)
{
    for (unsigned long n = 0; n < sizeof *s; n++)
        ((unsigned char *)s)[n] = 0;
    fill(s);
}

int pydiscon_step(pydiscon_controller *s, const pydiscon_measurements *m, pydiscon_commands *out)
{
    const int notes = pd_has_failed(s) ? -1 : (int)step(s, m, out);
    return pd_has_failed(s) ? (feather(s, m, out), -1) : notes;
}

int pydiscon_script(pydiscon_controller *s, double time_s, int action, int fault)
{
    return (int)script(s, time_s, action, fault);
}

static void copy_text(pd_text from, char *to)
{
    for (int n = 0; (to[n] = from.at[n]) != 0; n++) {
    }
}

void pydiscon_note(pydiscon_controller *s, int number, char text[PYDISCON_TEXT]) { copy_text(note(s, number), text); }

void pydiscon_closing_note(pydiscon_controller *s, char text[PYDISCON_TEXT]) { copy_text(closing_note(s), text); }

const char *pydiscon_failure(const pydiscon_controller *s) { return s->failure.at; }

void pydiscon_fail(pydiscon_controller *s, const char *why) { pd_fail(s, "", why[0] ? why : "it has failed."); }

void pydiscon_last(pydiscon_controller *s, pydiscon_measurements *m, pydiscon_commands *out) { last(s, m, out); }

void pydiscon_log_row(pydiscon_controller *s, double row[PYDISCON_LOG_COLUMNS]) { log_row(s, row); }
