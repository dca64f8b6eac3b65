/* Python's arithmetic and text, where C's differs. A program gets the pieces that it uses, which
 * blank lines divide. An operation that raises in Python fails the controller here: the step runs
 * on to its end on harmless values, and its results are never used. */

/* Add to a text, as far as there is room. */
PD_RARE static void pd_add(pd_text *text, const char *more)
{
    int at = 0;
    while (text->at[at])
        at++;
    while (*more && at < PYDISCON_TEXT - 1)
        text->at[at++] = *more++;
    while ((*more & 0xC0) == 0x80 && at > 0) /* Leave no half of a character. */
        at--, more--;
    text->at[at] = 0;
}

PD_RARE static pd_text pd_text_of(const char *chars)
{
    pd_text text = {{0}};
    pd_add(&text, chars);
    return text;
}

static pd_flag pd_same_text(const char *a, const char *b)
{
    while (*a && *a == *b)
        a++, b++;
    return *a == *b;
}

/* The first failure stands. */
PD_RARE static void pd_fail(STATE *s, const char *where, const char *why)
{
    if (!s->failure.at[0]) {
        pd_add(&s->failure, where);
        pd_add(&s->failure, why);
    }
}

static pd_flag pd_has_failed(const STATE *s) { return s->failure.at[0] != 0; }

/* 0.d1 d2 d3 ... times ten to the power `point`, exactly. No digit is a trailing 0. */
typedef struct { char digits[800]; int count, point; } pd_decimal;

/* Of `whole` times two to the power `twos`. */
static void pd_expand(pd_decimal *d, unsigned long long whole, int twos)
{
    int n, carry;
    for (d->count = d->point = 0; whole; whole /= 10)
        d->digits[d->count++] = (char)(whole % 10);
    for (; twos; twos += twos < 0 ? 1 : -1) { /* A half is five tenths. */
        for (n = carry = 0; n < d->count || carry; n++) {
            carry += n < d->count ? d->digits[n] * (twos < 0 ? 5 : 2) : 0;
            d->digits[n] = (char)(carry % 10), carry /= 10;
        }
        d->count = n, d->point -= twos < 0;
    }
    d->point = d->count ? d->point + d->count : 1;
    for (n = 0; n < d->count / 2; n++) {
        carry = d->digits[n], d->digits[n] = d->digits[d->count - 1 - n];
        d->digits[d->count - 1 - n] = (char)carry;
    }
    while (d->count && !d->digits[d->count - 1])
        d->count--;
}

/* Keep so many digits, rounding a half to even. */
static void pd_round_digits(pd_decimal *d, int kept)
{
    if (kept < d->count) {
        const int next = kept < 0 ? 0 : d->digits[kept];
        int up = next > 5 || (next == 5 && (d->count > kept + 1 || (kept > 0 && d->digits[kept - 1] % 2)));
        d->count = kept < 0 ? 0 : kept;
        while (d->count && d->digits[d->count - 1] == (up ? 9 : 0))
            d->count--;
        if (up && d->count)
            d->digits[d->count - 1]++;
        else if (up)
            d->digits[0] = 1, d->count = 1, d->point++;
    }
}

static int pd_compare_digits(const pd_decimal *a, const pd_decimal *b)
{
    int n = 0;
    while (n < a->count && n < b->count && a->digits[n] == b->digits[n])
        n++;
    if (a->point != b->point)
        return a->point - b->point;
    return n < a->count && n < b->count ? a->digits[n] - b->digits[n] : a->count - b->count;
}

/* The digits of a finite number that is not negative: all of them, or the fewest that tell it from its neighbours. */
static void pd_digits(pd_decimal *d, double x, int fewest)
{
    pd_decimal low, high, tried;
    int twos, kept;
    unsigned long long whole = (unsigned long long)ldexp(frexp(x, &twos), 53);
    for (twos -= 53; twos < -1074; twos++)
        whole /= 2;
    pd_expand(d, whole, twos);
    if (fewest && whole) {
        pd_expand(&low, 4 * whole - (whole == 1ULL << 52 ? 1 : 2), twos - 2);
        pd_expand(&high, 4 * whole + 2, twos - 2);
        for (kept = 1; kept < 17; kept++) {
            tried = *d;
            pd_round_digits(&tried, kept);
            if (pd_compare_digits(&tried, &low) >= (int)(whole % 2) && pd_compare_digits(&high, &tried) >= (int)(whole % 2))
                break;
        }
        pd_round_digits(d, kept);
    }
}

/* As Python's format does it, with the style 'f', 'e' or 'g', or 'r' for repr. */
PD_RARE static void pd_add_number(pd_text *text, double x, char style, int precision, const char *plus)
{
    pd_decimal d;
    char digit[2] = {0, 0};
    int n, point, decimals = precision, has_exponent = style == 'e';
    pd_add(text, signbit(x) && !isnan(x) ? "-" : plus);
    if (!isfinite(x)) {
        pd_add(text, isnan(x) ? "nan" : "inf");
        return;
    }
    pd_digits(&d, fabs(x), style == 'r');
    if (style != 'r')
        pd_round_digits(&d, style == 'f' ? d.point + precision : style == 'e' || !precision ? precision + 1 : precision);
    if (style == 'g' || style == 'r') {
        has_exponent = d.point < -3 || d.point > (style == 'r' ? 16 : precision ? precision : 1);
        decimals = d.count - (has_exponent ? 1 : d.point);
        decimals = decimals > 0 ? decimals : style == 'r' && !has_exponent;
    }
    point = has_exponent ? 1 : d.point;
    for (n = point > 0 ? 0 : point - 1; n < point + decimals; n++) {
        digit[0] = (char)('0' + (n >= 0 && n < d.count ? d.digits[n] : 0));
        pd_add(text, n == point ? "." : "");
        pd_add(text, digit);
    }
    if (has_exponent) {
        pd_add(text, d.point > 0 ? (d.point > 10 ? "e+" : "e+0") : d.point < -8 ? "e-" : "e-0");
        pd_add_number(text, fabs(d.point - 1.0), 'f', 0, "");
    }
}

static double pd_divide(STATE *s, double a, double b, int site)
{
    if (b == 0.0)
        pd_fail(s, pd_sites[site], "ZeroDivisionError: float division by zero");
    return a / b;
}

/* It has the sign of b. */
static double pd_modulo(double a, double b)
{
    const double rest = a > 0.0 && a < b ? a : fmod(a, b);
    return rest == 0.0 ? copysign(0.0, b) : (rest < 0.0) != (b < 0.0) ? rest + b : rest;
}

static double pd_floor_divide(double a, double b)
{
    const double rest = fmod(a, b);
    const double near_whole = (a - rest) / b - (rest != 0.0 && (rest < 0.0) != (b < 0.0));
    const double whole = floor(near_whole);
    return b == 0.0 ? a / b : near_whole == 0.0 ? copysign(0.0, a / b) : whole + (near_whole - whole > 0.5);
}

static double pd_divisor(STATE *s, double b, int site)
{
    if (b == 0.0)
        pd_fail(s, pd_sites[site], "ZeroDivisionError: division or modulo by zero");
    return b == 0.0 ? 1.0 : b;
}

static pd_int pd_int_modulo(pd_int a, pd_int b)
{
    const pd_int rest = b ? a % b : 0;
    return rest && (rest < 0) != (b < 0) ? rest + b : rest;
}

static pd_int pd_int_floor_divide(pd_int a, pd_int b)
{
    return b ? a / b - (a % b && (a < 0) != (b < 0)) : 0;
}

/* Python's integers have no limit. These stay where a double holds them exactly. */
static pd_int pd_whole(STATE *s, double x, int site)
{
    if (fabs(x) < 9007199254740992.0)
        return (pd_int)x;
    pd_fail(s, pd_sites[site], "OverflowError: an integer is not finite, or is past 2**53");
    return 0;
}

/* Of equals, and beside NaN, these keep the first. */
static double pd_min(double a, double b) { return b < a ? b : a; }

static double pd_max(double a, double b) { return b > a ? b : a; }

static double pd_remainder(double a, double b) { return fabs(a) < 0.5 * b ? a : remainder(a, b); }

/* A function of `math`, which raises where C's gives NaN or infinity. */
static inline double pd_math(STATE *s, double (*function)(double), double a, int site)
{
    const double result = function(a);
    if (!isfinite(result) && (isnan(result) ? !isnan(a) : isfinite(a)))
        pd_fail(s, pd_sites[site], "ValueError or OverflowError: math domain or range error");
    return result;
}

/* Each filter needs one, of an angle that seldom changes. `last` holds that angle and its tangent. */
static double pd_tangent(STATE *s, pd_complex *last, double angle, int site)
{
    if (angle != last->re || angle == 0.0)
        last->re = angle, last->im = pd_math(s, tan, angle, site);
    return last->im;
}

static inline double pd_math2(STATE *s, double (*function)(double, double), double a, double b, int site)
{
    const double result = function(a, b);
    if (!isfinite(result) && (isnan(result) ? !isnan(a) && !isnan(b) : isfinite(a) && isfinite(b)))
        pd_fail(s, pd_sites[site], "ValueError or OverflowError: math domain or range error");
    return result;
}

/* As `round(x, digits)`, for up to 22 digits. */
static double pd_round(double x, int digits, double scale)
{
    pd_decimal d;
    double whole = 0.0;
    int n;
    if (!(fabs(x) * scale < 9007199254740992.0))
        return x;
    pd_digits(&d, fabs(x), 0);
    pd_round_digits(&d, d.point + digits);
    for (n = 0; n < d.point + digits; n++)
        whole = 10.0 * whole + (n < d.count ? d.digits[n] : 0);
    return copysign(whole / scale, x);
}

static double pd_ldexp(double x, double power) { return ldexp(x, (int)power); }

static pd_int pd_exponent(double x)
{
    int exponent = 0;
    return isfinite(x) ? ((void)frexp(x, &exponent), exponent) : 0;
}

/* An index from the end counts back. */
static pd_int pd_index(STATE *s, pd_int at, pd_int size, int site)
{
    if (at >= -size && at < size)
        return at < 0 ? at + size : at;
    pd_fail(s, pd_sites[site], "IndexError: index out of range");
    return 0;
}

/* The first place from `low` to `high` whose value is above x, or with `left` not below it. */
static pd_int pd_bisect(const double *values, double x, pd_int low, pd_int high, pd_flag left)
{
    while (low < high) {
        const pd_int middle = (low + high) >> 1;
        if (left ? !(values[middle] < x) : x < values[middle])
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* The last of rising points that is not above x, but for the very last. Most tables are even. */
static pd_int pd_locate(const double *points, pd_int size, double x)
{
    const double even = (x - points[0]) * ((double)(size - 1) / (points[size - 1] - points[0]));
    const pd_int at = even >= 0.0 && even < (double)(size - 1) ? (pd_int)even : 0;
    return points[at] <= x && x < points[at + 1] ? at : pd_bisect(points, x, 1, size - 1, 0) - 1;
}

static pd_complex pd_complex_of(double re, double im)
{
    pd_complex z;
    z.re = re, z.im = im;
    return z;
}

static pd_complex pd_plus(pd_complex a, pd_complex b) { return pd_complex_of(a.re + b.re, a.im + b.im); }

static pd_complex pd_minus(pd_complex a, pd_complex b) { return pd_complex_of(a.re - b.re, a.im - b.im); }

static pd_complex pd_times(pd_complex a, pd_complex b)
{
    return pd_complex_of(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

/* By Smith's method. */
static pd_complex pd_over(pd_complex a, pd_complex b)
{
    const int is_flat = fabs(b.re) >= fabs(b.im);
    const double ratio = is_flat ? b.im / b.re : b.re / b.im;
    const double scale = is_flat ? b.re + b.im * ratio : b.re * ratio + b.im;
    if (is_flat)
        return pd_complex_of((a.re + a.im * ratio) / scale, (a.im - a.re * ratio) / scale);
    return pd_complex_of((a.re * ratio + a.im) / scale, (a.im * ratio - a.re) / scale);
}
