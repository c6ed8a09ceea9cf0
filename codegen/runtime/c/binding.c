/* The entry points through which Python calls a solver. */

/* A Windows library shows only the symbols that it is told to. */
#if defined(_WIN32) || defined(_MSC_VER)
#define RK_EXPORT __declspec(dllexport)
#else
#define RK_EXPORT
#endif

RK_EXPORT
int rk_explain(const double *parameters, rk_outcome *best, rk_outcome *rivals, int most_rivals)
{
    return rk_solve_case(parameters, best, rivals, most_rivals);
}

/* The objective at `count` values of a lone decision, times RK_SIGN. */
RK_EXPORT
void rk_values_along(const double *parameters, const double *xs, int count, double *values)
{
    double constants[RK_CONSTANTS], point[RK_MOST_DECISIONS] = {0}, parts[RK_OBJECTIVE_SIZE] = {0};
    rk_state state;
    int sound = rk_open_case(parameters, constants, &state);
    for (int i = 0; i < count; i++) {
        point[0] = xs[i];
        if (sound) objective_parts(point, constants, &state, parts);
        values[i] = sound ? parts[RK_AT_VALUE] : NAN;
        sound = sound && isfinite(parts[RK_AT_VALUE]);
    }
}

/* The objective at one point, times RK_SIGN. */
RK_EXPORT
double rk_value_at(const double *parameters, const double *point)
{
    double constants[RK_CONSTANTS], parts[RK_OBJECTIVE_SIZE] = {0};
    rk_state state;
    if (!rk_open_case(parameters, constants, &state)) return NAN;
    objective_parts(point, constants, &state, parts);
    return parts[RK_AT_VALUE];
}

/* Solves rows `from` to `to`. A stride of 0 gives all rows one value. `out` has a column for each
   decision and one for the objective. */
RK_EXPORT
void rk_solve_rows(ptrdiff_t from, ptrdiff_t to, const double *const *columns,
                   const ptrdiff_t *strides, double *const *out, signed char *status)
{
    double parameters[RK_PARAMETERS + 1];
    rk_outcome best;
    for (ptrdiff_t row = from; row < to; row++) {
        for (int i = 0; i < RK_PARAMETERS; i++) parameters[i] = columns[i][row * strides[i]];
        rk_solve_case(parameters, &best, NULL, 0);
        status[row] = (signed char)rk_status(&best, RK_DEPTH);
        for (int i = 0; i < RK_DEPTH; i++) out[i][row] = best.doubt ? NAN : best.point[i];
        out[RK_DEPTH][row] = best.doubt ? NAN : RK_SIGN * best.value;
    }
}
