#include "survey/survey.h"

#include "base/memory.h"
#include "survey/sources.h"
#include "survey/structure.h"

#include <stdlib.h>

/* The mean of the values that conditions give a field, as in u = 300 or u_x = h (u - 300), each
 * by one step of Newton's method from zero. An equation inside counts only if there are none. */
static double level_of(const Sounding *soundings, size_t count, size_t field)
{
    const Spread zeros[MAX_FIELDS] = {0};
    double sums[2] = {0}, counts[2] = {0};
    for (const Sounding *sounding = soundings; sounding < soundings + count; sounding++) {
        size_t value = sounding->count, points = sounding->scatter.count;
        if (sounding->count == 0)
            continue;
        bool alone = !sounding->equation->locus.periodic;
        for (size_t k = 0; k < sounding->count; k++) {
            alone = alone && sounding->quantities[k]->field == field;
            value = quantity_order(sounding->quantities[k]) == 0 ? k : value;
        }
        bool inside = locus_is_interior(&sounding->equation->locus);
        if (!alone || value == sounding->count || (inside && sounding->count > 1))
            continue;
        double *results = sounding_evaluate(sounding, &sounding->scatter, zeros, NULL);
        size_t kind = sounding->count > 1; /* a value outranks a mixed condition */
        for (size_t i = 0; i < points; i++) {
            double level = -results[i] / results[(value + 1) * points + i];
            sums[kind] += isfinite(level) ? level / (double)points : 0;
            counts[kind] += isfinite(level) ? 1 / (double)points : 0;
        }
        free(results);
    }
    return counts[0] > 0 ? sums[0] / counts[0] : counts[1] > 0 ? sums[1] / counts[1] : 0;
}

/* A field that no source drives, as a pressure, balances the terms of those that have sizes. */
static double size_by_balance(const Sounding *soundings, size_t count, const Survey *survey,
                              size_t field)
{
    double least = (double)INFINITY;
    for (const Sounding *sounding = soundings; sounding < soundings + count; sounding++) {
        if (sounding->count < 2)
            continue;
        Sizes sizes = sounding_sizes(sounding, survey->fields, survey->bands);
        double others = 0;
        for (size_t f = 0; f < sounding->problem->field_count; f++)
            others = fmax(others, survey->fields[f].scale *
                                      sounding_response(sounding, &sizes, survey->bands, f));
        if (others > 0)
            least = fmin(least, others / sounding_response(sounding, &sizes, survey->bands, field));
    }
    return isfinite(least) ? least : 0;
}

static void size_the_rest(const Problem *problem, const Sounding *soundings, Survey *survey)
{
    for (size_t round = 0; round < problem->field_count; round++)
        for (size_t f = 0; f < problem->field_count; f++)
            if (survey->fields[f].scale == 0)
                survey->fields[f].scale =
                    size_by_balance(soundings, problem->equation_count, survey, f);
    for (Spread *field = survey->fields; field < survey->fields + problem->field_count; field++)
        if (!isnormal(field->scale))
            field->scale = isnormal(field->mean) ? fabs(field->mean) : 1;
}

static void find_finest(const Sounding *sounding, const double *terms, Survey *survey)
{
    for (size_t a = 0; a < sounding->problem->axis_count; a++) {
        size_t top = 0;
        for (size_t k = 0; k < sounding->count; k++)
            top = terms[k] > 0 ? max_size(top, sounding->quantities[k]->order[a]) : top;
        double own = 0, frequency = 0, typical = fmax(survey->bands[a].typical, 1);
        for (size_t k = 0; k < sounding->count; k++)
            own += sounding->quantities[k]->order[a] == top ? terms[k] : 0;
        for (size_t k = 0; k < sounding->count; k++) {
            size_t order = sounding->quantities[k]->order[a];
            if (order < top)
                frequency =
                    fmax(frequency, typical * pow(terms[k] / own, 1 / (double)(top - order)));
        }
        survey->finest[a] = fmax(survey->finest[a], frequency);
    }
}

/* With the mean coefficients, for flat fields. */
static Symbol symbol_of(const Sounding *sounding, const Survey *survey)
{
    const Problem *problem = sounding->problem;
    size_t points = sounding->scatter.count;
    double *results = sounding_evaluate(sounding, &sounding->scatter, survey->fields, NULL);
    Monomial *terms = allocate(sounding->count, sizeof *terms);
    for (size_t k = 0; k < sounding->count; k++) {
        const Quantity *quantity = sounding->quantities[k];
        double mean = 0;
        for (size_t i = 0; i < points; i++)
            mean += results[(k + 1) * points + i] / (double)points;
        terms[k] = (Monomial){
            quantity,
            .mean = isfinite(mean) ? mean * derivative_gain(problem, quantity, SLOWEST) : 0};
    }
    free(results);
    return (Symbol){terms, sounding->count, problem->axis_count, .field = sounding_field(sounding)};
}

/* The equations inside are a system if there is one for each field. */
static void couple(const Problem *problem, Symbol *symbols)
{
    Symbol *inside[LARGEST_SYSTEM + 1];
    size_t count = 0;
    for (size_t i = 0; i < problem->equation_count && count <= LARGEST_SYSTEM; i++)
        if (symbols[i].count > 0 && locus_equal(&problem->equations[i].locus, &(Locus){0}))
            inside[count++] = &symbols[i];
    if (count != problem->field_count || count < 2 || count > LARGEST_SYSTEM)
        return;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            inside[i]->system[inside[i]->system_size++] = inside[j];
}

/* The waves that an equation carries, by the mean coefficients: along time, from the waves in
 * space; or without time, along every axis. */
static void find_free_waves(Sounding *sounding, Symbol *symbol, const Band *bands)
{
    const Problem *problem = sounding->problem;
    size_t axes = problem->axis_count, time = time_axis(problem);
    bool evolves = time < axes && order_along(problem, time, MAX_FIELDS) > 0;
    double typical[MAX_AXES], highest[MAX_AXES];
    for (size_t a = 0; a < axes; a++) {
        typical[a] = fmax(bands[a].typical, 1);
        highest[a] = fmax(bands[a].highest, typical[a]);
    }
    for (size_t a = 0; a < axes; a++) {
        Interval usual =
            evolves && a != time ? (Interval){0} : free_frequencies(symbol, typical, a);
        if (usual.low == 0)
            continue;
        double top = fmax(usual.high, evolves ? free_frequencies(symbol, highest, a).high : 0);
        sounding->free[a] = (Band){usual.low, top, .sharp = top < 2 * usual.high};
        symbol->resonance = fmax(symbol->resonance, usual.low);
    }
}

/* Scales the terms to the fields' sizes, and says how far each strays from its mean. */
static void finish_symbol(const Problem *problem, const Sizes *sizes, const Spread *fields,
                          Symbol *symbol)
{
    for (size_t k = 0; k < symbol->count; k++) {
        Monomial *term = &symbol->terms[k];
        double scale = fields[term->of->field].scale, size = sizes->slopes[k];
        double gain = scale * derivative_gain(problem, term->of, SLOWEST);
        double scatter =
            size > fabs(sizes->means[k]) ? size * sqrt(1 - pow(sizes->means[k] / size, 2)) : 0;
        term->mean *= scale;
        term->spread = hypot(scatter * gain, sizes->means[k] * gain - term->mean);
        term->least = sizes->least[k] * gain;
    }
}

/* A residual that drives a free wave adds up over the box, by as much as its frequency, and one
 * that does not stays as it is. The unit lies midway. */
static double unit_of(const Sounding *sounding, Symbol *symbol, Survey *survey)
{
    Sizes sizes = sounding_sizes(sounding, survey->fields, survey->bands);
    double terms[MAX_QUANTITIES], unit = 0;
    for (size_t k = 0; k < sounding->count; k++) {
        const Quantity *quantity = sounding->quantities[k];
        terms[k] = sizes.slopes[k] * survey->fields[quantity->field].scale *
                   derivative_gain(sounding->problem, quantity, survey->bands);
        unit = hypot(unit, terms[k]);
    }
    finish_symbol(sounding->problem, &sizes, survey->fields, symbol);
    if (locus_is_interior(&sounding->equation->locus))
        find_finest(sounding, terms, survey);
    unit = fmax(unit / sqrt(fmax(symbol->resonance, 1)), sounding->rippled ? sounding->source : 0);
    return isnormal(unit) ? unit : isnormal(sizes.residual) ? sizes.residual : 1;
}

static void add_free_waves(const Problem *problem, Sounding *soundings, Survey *survey)
{
    for (size_t i = 0; i < survey->count; i++)
        if (soundings[i].count > 0)
            survey->symbols[i] = symbol_of(&soundings[i], survey);
    couple(problem, survey->symbols);
    for (size_t i = 0; i < survey->count; i++)
        if (soundings[i].count > 1 && locus_is_interior(&problem->equations[i].locus))
            find_free_waves(&soundings[i], &survey->symbols[i], survey->bands);
    for (size_t a = 0; a < problem->axis_count; a++)
        for (size_t i = 0; i < survey->count; i++)
            band_widen(&survey->bands[a], soundings[i].free[a]);
}

static void survey_readings(const Problem *problem, Split train, size_t field, Survey *survey)
{
    const Array *readings = train.output;
    survey->fields[field] = spread_of(readings->f64 + field, readings->rows, readings->cols, NULL);
    Band bands[MAX_AXES];
    if (bands_of_readings(problem, train.input, readings, field, bands, survey->readings))
        for (size_t a = 0; a < problem->axis_count; a++)
            band_widen(&survey->bands[a], bands[a]);
}

Survey survey_of(const Problem *problem, Split train)
{
    size_t count = problem->equation_count;
    Survey survey = {
        .units = doubles(count), .symbols = allocate(count, sizeof(Symbol)), .count = count};
    Sounding *soundings = allocate(count, sizeof *soundings);
    bool fixed = train.input && problem->regression, measured[MAX_FIELDS] = {0};
    for (size_t i = 0; i < count; i++)
        if (!fixed && !problem->equations[i].locus.observed)
            sounding_start(&soundings[i], problem, &problem->equations[i]);
    for (size_t f = 0; f < problem->field_count; f++) {
        measured[f] = fixed || (train.input && problem->fields[f].observed);
        if (measured[f])
            survey_readings(problem, train, f, &survey);
        else
            survey.fields[f].mean = level_of(soundings, count, f);
    }
    survey_sources(soundings, measured, &survey);
    add_free_waves(problem, soundings, &survey);
    survey_sizes(soundings, measured, &survey);
    size_the_rest(problem, soundings, &survey);
    for (size_t i = 0; i < count; i++) {
        survey.units[i] =
            soundings[i].problem
                ? unit_of(&soundings[i], &survey.symbols[i], &survey)
                : survey.fields[bare_field(problem, problem->equations[i].sides[0].expr)].scale;
        sounding_clear(&soundings[i]);
    }
    free(soundings);
    return survey;
}

void survey_clear(Survey *survey)
{
    for (size_t i = 0; i < survey->count; i++)
        free(survey->symbols[i].terms);
    free(survey->symbols);
    free(survey->units);
    survey->units = NULL;
    survey->symbols = NULL;
    survey->count = 0;
}
