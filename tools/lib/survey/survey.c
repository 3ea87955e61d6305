#include "survey/survey.h"

#include "base/memory.h"
#include "survey/sources.h"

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

/* The mean coefficients, for flat fields. */
static void start_symbol(Sounding *sounding, const Survey *survey)
{
    const Problem *problem = sounding->problem;
    size_t points = sounding->scatter.count;
    double *results = sounding_evaluate(sounding, &sounding->scatter, survey->fields, NULL);
    Monomial *terms = allocate(sounding->count, sizeof *terms);
    sounding->symbol = (Symbol){terms, sounding->count, .axes = problem->axis_count};
    for (size_t k = 0; k < sounding->count; k++) {
        const Quantity *quantity = sounding->quantities[k];
        double mean = 0;
        for (size_t i = 0; quantity->field == sounding_field(sounding) && i < points; i++)
            mean += results[(k + 1) * points + i] / (double)points;
        terms[k] =
            (Monomial){isfinite(mean) ? mean * derivative_gain(problem, quantity, SLOWEST) : 0,
                       .order = quantity->order};
    }
    free(results);
}

/* Adds the waves that an equation of one field carries, by its mean coefficients, to the bands:
 * along time, from the waves in space; or without time, along every axis. */
static void add_free_waves(Sounding *sounding, Survey *survey)
{
    size_t axes = sounding->problem->axis_count, time = time_axis(sounding->problem);
    Symbol *symbol = &sounding->symbol;
    bool evolves = false;
    for (size_t k = 0; k < sounding->count; k++)
        evolves = evolves || (time < axes && sounding->quantities[k]->order[time] > 0);
    double typical[MAX_AXES], highest[MAX_AXES];
    for (size_t a = 0; a < axes; a++) {
        typical[a] = fmax(survey->bands[a].typical, 1);
        highest[a] = fmax(survey->bands[a].highest, typical[a]);
    }
    for (size_t a = 0; a < axes; a++) {
        double usual = evolves && a != time ? 0 : free_frequency(symbol, typical, a);
        if (usual == 0)
            continue;
        double top = fmax(usual, evolves ? free_frequency(symbol, highest, a) : 0);
        band_widen(&survey->bands[a], (Band){usual, top, .sharp = top < 2 * usual});
        symbol->resonance = fmax(symbol->resonance, usual);
    }
}

/* A residual that drives a free wave adds up over the box, by as much as its frequency, and one
 * that does not stays as it is. The unit lies midway. */
static double unit_of(const Sounding *sounding, Survey *survey)
{
    Sizes sizes = sounding_sizes(sounding, survey->fields, survey->bands);
    double terms[MAX_QUANTITIES], unit = 0;
    for (size_t k = 0; k < sounding->count; k++) {
        const Quantity *quantity = sounding->quantities[k];
        terms[k] = sizes.slopes[k] * survey->fields[quantity->field].scale *
                   derivative_gain(sounding->problem, quantity, survey->bands);
        unit = hypot(unit, terms[k]);
        Monomial *term = &sounding->symbol.terms[k];
        double scale = survey->fields[quantity->field].scale;
        double size =
            sizes.slopes[k] * scale * derivative_gain(sounding->problem, quantity, SLOWEST);
        term->mean *= scale;
        term->spread = size > fabs(term->mean) ? size * sqrt(1 - pow(term->mean / size, 2)) : 0;
    }
    if (locus_is_interior(&sounding->equation->locus))
        find_finest(sounding, terms, survey);
    unit = fmax(unit / sqrt(fmax(sounding->symbol.resonance, 1)),
                sounding->rippled ? sounding->source : 0);
    return isnormal(unit) ? unit : isnormal(sizes.residual) ? sizes.residual : 1;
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
    for (Sounding *sounding = soundings; sounding < soundings + count; sounding++) {
        if (sounding->count > 0)
            start_symbol(sounding, &survey);
        if (sounding->count > 1 && locus_is_interior(&sounding->equation->locus))
            add_free_waves(sounding, &survey);
    }
    size_the_rest(problem, soundings, &survey);
    for (size_t i = 0; i < count; i++) {
        survey.units[i] =
            soundings[i].problem
                ? unit_of(&soundings[i], &survey)
                : survey.fields[bare_field(problem, problem->equations[i].sides[0].expr)].scale;
        survey.symbols[i] = soundings[i].symbol;
        scatter_clear(&soundings[i].scatter);
        tape_clear(&soundings[i].tape);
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
