#include "fast/collocation/stencil.h"

#include "fast/algebra/dense.h"

#include <stdlib.h>
#include <string.h>

/* Repeats are looked for among the latest few only, which finds all those of a grid. */
static size_t find_distinct(const double *column, size_t count, double *distinct, uint32_t *which)
{
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        size_t at = i > 0 && which[i - 1] + 1 < found && distinct[which[i - 1] + 1] == column[i]
                        ? which[i - 1] + 2
                        : found;
        size_t oldest = found - min_size(found, 2 * (size_t)MOST_COEFFICIENTS);
        while (at > oldest && distinct[at - 1] != column[i])
            at--;
        if (at <= oldest) {
            distinct[found] = column[i];
            at = ++found;
        }
        which[i] = (uint32_t)(at - 1);
    }
    return found;
}

static double *tabulate(const Line *line, size_t cell, size_t order, const double *at, size_t count)
{
    size_t width = line->elements[cell]->count, padded = round_up(count, DOUBLE_LANES);
    double *values = doubles((count + padded) * width), *turned = values + count * width;
    for (size_t i = 0; i < count; i++) {
        line_values(line, cell, at[i], order, values + i * width);
        for (size_t j = 0; j < width; j++)
            turned[j * padded + i] = values[i * width + j];
    }
    return values;
}

void stencil_tabulate(Stencil *stencil, const Formulation *formulation, const Space *spaces,
                      size_t axis)
{
    const Patch *patch = stencil->patch;
    const Form *form = patch->form;
    double *distinct = doubles(patch->count), **owned = stencil->owned + axis * form->count;
    size_t cell = patch->cell[axis],
           count = stencil->distinct[axis] =
               find_distinct(patch->points + axis * patch->count, patch->count, distinct,
                             stencil->coordinates + axis * patch->count);
    for (size_t v = 0; v < form->count; v++) {
        const Partial *partial = &formulation->partials[form->variables[v]];
        const Line *line = &spaces[partial->component].along[axis];
        const double *values = NULL;
        for (size_t earlier = 0; earlier < v && !values; earlier++) {
            const Partial *other = &formulation->partials[form->variables[earlier]];
            if (other->order[axis] == partial->order[axis] &&
                spaces[other->component].along[axis].elements[cell] == line->elements[cell])
                values = stencil->tables[earlier].values[axis];
        }
        free(owned[v]);
        owned[v] = values ? NULL : tabulate(line, cell, partial->order[axis], distinct, count);
        Tables *own = &stencil->tables[v];
        own->counts[axis] = line->elements[cell]->count;
        own->values[axis] = values ? values : owned[v];
        own->turned[axis] = own->values[axis] + count * own->counts[axis];
    }
    free(distinct);
}

static bool is_grid(const Stencil *stencil)
{
    const size_t *n = stencil->distinct, count = stencil->patch->count, none[MESH_AXES] = {0};
    size_t at[MESH_AXES] = {0};
    bool grid = count > 1 && n[0] * n[1] * n[2] == count;
    for (size_t i = 0; grid && i < count; i++, next_cell(at, none, n))
        for (size_t a = 0; a < MESH_AXES; a++)
            grid = grid && stencil->coordinates[a * count + i] == at[a];
    return grid;
}

Stencil stencil_new(const Formulation *formulation, const Patch *patch, const Space *spaces,
                    const size_t *offsets)
{
    const Form *form = patch->form;
    Stencil stencil = {patch, .coordinates = allocate(MESH_AXES * patch->count, sizeof(uint32_t)),
                       .tables = allocate(form->count, sizeof(Tables)),
                       .owned = allocate(MESH_AXES * form->count, sizeof(double *))};
    size_t firsts[MOST_COMPONENTS] = {0}; /* plus one */
    for (size_t v = 0; v < form->count; v++) {
        size_t c = formulation->partials[form->variables[v]].component;
        if (!firsts[c]) {
            firsts[c] = stencil.size + 1;
            stencil.size += space_cell_size(&spaces[c], patch->cell);
        }
        stencil.tables[v].first = firsts[c] - 1;
    }
    stencil.dofs = allocate(stencil.size, sizeof(size_t));
    for (size_t c = 0; c < formulation->component_count; c++)
        if (firsts[c])
            space_cell_dofs(&spaces[c], patch->cell, offsets[c], stencil.dofs + firsts[c] - 1);
    for (size_t a = 0; a < MESH_AXES; a++)
        stencil_tabulate(&stencil, formulation, spaces, a);
    stencil.grid = is_grid(&stencil);
    return stencil;
}

void stencil_clear(Stencil *stencil)
{
    for (size_t i = 0; i < MESH_AXES * stencil->patch->form->count; i++)
        free(stencil->owned[i]);
    free(stencil->owned);
    free(stencil->tables);
    free(stencil->coordinates);
    free(stencil->dofs);
}

static void contract(const double *weights, size_t count, const double *from, size_t rest,
                     double *to)
{
    if (rest == 1) {
        *to = count == 1 ? *weights * *from : dot(weights, from, count);
        return;
    }
    memset(to, 0, rest * sizeof *to);
    for (size_t i = 0; i < count; i++)
        add_scaled(to, weights[i], from + i * rest, rest);
}

/* One axis after another. Sums over the first axes are kept while the points share those. */
static void sum_at_points(const Stencil *stencil, const Tables *own, const double *local,
                          double *partials)
{
    size_t count = stencil->patch->count;
    const uint32_t *first = stencil->coordinates, *second = first + count, *third = second + count;
    const size_t *n = own->counts;
    double plane[MOST_COEFFICIENTS * MOST_COEFFICIENTS], line[MOST_COEFFICIENTS];
    for (size_t i = 0; i < count; i++) {
        bool new_plane = i == 0 || first[i] != first[i - 1];
        if (new_plane)
            contract(own->values[0] + first[i] * n[0], n[0], local, n[1] * n[2], plane);
        if (new_plane || second[i] != second[i - 1])
            contract(own->values[1] + second[i] * n[1], n[1], plane, n[2], line);
        contract(own->values[2] + third[i] * n[2], n[2], line, 1, &partials[i]);
    }
}

/* Of the largest array on the way from a cell's dofs to a grid's points. */
static size_t room_for_sums(const Stencil *stencil)
{
    size_t most = 0;
    for (size_t v = 0; stencil->grid && v < stencil->patch->form->count; v++) {
        size_t size = 1;
        for (size_t a = 0; a < MESH_AXES; a++)
            size *= max_size(stencil->distinct[a], stencil->tables[v].counts[a]);
        most = max_size(most, size);
    }
    return most + DOUBLE_LANES;
}

/* Each sum takes the first axis and makes it the last. */
static void sum_on_grid(const Stencil *stencil, const Tables *own, const double *local,
                        double *const *spare, double *partials)
{
    size_t size = own->counts[0] * own->counts[1] * own->counts[2];
    for (size_t a = 0, turn = 0; a < MESH_AXES; a++) {
        size_t terms = own->counts[a], points = stencil->distinct[a];
        if (terms == 1 && points == 1 && *own->values[a] == 1)
            continue;
        multiply_small(size / terms, points, terms, local, own->turned[a], spare[turn]);
        size = size / terms * points;
        local = spare[turn];
        turn = 1 - turn;
    }
    memcpy(partials, local, size * sizeof *local);
}

static double *find_partials(const Stencil *stencil, size_t first, size_t end, const double *dofs)
{
    size_t count = stencil->patch->count, room = room_for_sums(stencil), gathered = SIZE_MAX;
    double *partials = unset_doubles((end - first) * count),
           *local = unset_doubles(stencil->size + 2 * room),
           *spare[] = {local + stencil->size, local + stencil->size + room};
    for (size_t v = first; v < end; v++, partials += count) {
        const Tables *own = &stencil->tables[v];
        size_t size = own->counts[0] * own->counts[1] * own->counts[2];
        for (size_t j = 0; gathered != own->first && j < size; j++)
            local[j] = dofs[stencil->dofs[own->first + j]];
        gathered = own->first;
        if (stencil->grid)
            sum_on_grid(stencil, own, local, spare, partials);
        else
            sum_at_points(stencil, own, local, partials);
    }
    free(local);
    return partials - (end - first) * count;
}

double *stencil_partial(const Stencil *stencil, size_t variable, const double *dofs)
{
    return find_partials(stencil, variable, variable + 1, dofs);
}

double *stencil_partials(const Stencil *stencil, const double *dofs)
{
    return find_partials(stencil, 0, stencil->patch->form->count, dofs);
}

double *stencil_run(const Stencil *stencil, const Tape *tape, const double *partials,
                    double eigenvalue)
{
    const Patch *patch = stencil->patch;
    const double *columns[MOST_VARIABLES];
    double *results = doubles((tape->count + 1) * patch->count),
           *same = results + tape->count * patch->count;
    for (size_t i = 0; i < patch->count; i++)
        same[i] = eigenvalue;
    columns[EIGENVALUE] = same;
    for (size_t a = 0; a < MESH_AXES; a++) {
        columns[a] = patch->points + a * patch->count;
        columns[FIRST_NORMAL + a] = patch->normals ? patch->normals + a * patch->count : same;
    }
    for (size_t v = 0; v < patch->form->count; v++)
        columns[patch->form->variables[v]] = partials + v * patch->count;
    tape_run(tape, columns, patch->count, results);
    return results;
}

double *stencil_evaluate(const Stencil *stencil, const Tape *tape, const double *dofs,
                         double eigenvalue)
{
    double *partials = stencil_partials(stencil, dofs),
           *results = stencil_run(stencil, tape, partials, eigenvalue);
    free(partials);
    return results;
}

/* A column of points for each of the cell's functions along an axis. */
static double *spread_over_points(const Stencil *stencil, const Tables *tables, size_t axis)
{
    size_t count = stencil->patch->count, width = tables->counts[axis];
    double *columns = doubles(width * count);
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < width; j++)
            columns[j * count + i] =
                tables->values[axis][stencil->coordinates[axis * count + i] * width + j];
    return columns;
}

void stencil_fill(const Stencil *stencil, const double *amounts, size_t rows, double *entries)
{
    const Patch *patch = stencil->patch;
    size_t count = patch->count;
    double *outer = doubles(count);
    for (size_t v = 0; v < patch->form->count; v++) {
        const Tables *own = &stencil->tables[v];
        const size_t *n = own->counts;
        double *along[MESH_AXES];
        for (size_t a = 0; a < MESH_AXES; a++)
            along[a] = spread_over_points(stencil, own, a);
        for (size_t ik = 0; ik < n[0] * n[2]; ik++) {
            size_t i = ik / n[2], k = ik % n[2];
            for (size_t p = 0; p < count; p++)
                outer[p] =
                    amounts[v * count + p] * along[0][i * count + p] * along[2][k * count + p];
            for (size_t j = 0; j < n[1]; j++) {
                double *column = entries + (own->first + (i * n[1] + j) * n[2] + k) * rows;
                if (patch->rows) /* which are all one */
                    column[patch->rows[0]] += dot(outer, along[1] + j * count, count);
                else
                    add_products(column, outer, along[1] + j * count, count);
            }
        }
        for (size_t a = 0; a < MESH_AXES; a++)
            free(along[a]);
    }
    free(outer);
}
