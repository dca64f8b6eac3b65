
/* Those that go through an adapter. */

int pydiscon_bladed(pydiscon_controller *s, float *swap)
{
    const int notes = pd_has_failed(s) ? -1 : (int)step_bladed(s, swap);
    return pd_has_failed(s) ? (feather_bladed(s, swap), -1) : notes;
}

int pydiscon_hawc2(pydiscon_controller *s, const double constants[5], const double *in, double *out)
{
    const int notes = pd_has_failed(s) ? -1 : (int)step_hawc2(s, constants, in, out);
    return pd_has_failed(s) ? -1 : notes;
}

void pydiscon_hawc2_rest(pydiscon_controller *s, double *out, int count) { rest_hawc2(s, out, count); }
