#include "fast/collocation/splitting.h"

/* One of a form's partials, with its slope if that is constant, and else NaN. */
typedef struct {
    size_t field, axis, order; /* the order counts along all axes */
    bool mixed;
    double amount;
} Part;

static Part part_of(const Formulation *formulation, const Form *form, size_t v)
{
    const Partial *partial = &formulation->partials[form->variables[v]];
    Part part = {partial->component, .amount = (double)NAN};
    for (size_t a = 0; a < formulation->axes; a++) {
        part.mixed = part.mixed || (part.order > 0 && partial->order[a] > 0);
        part.axis = partial->order[a] > 0 ? a : part.axis;
        part.order += partial->order[a];
    }
    if (!expr_depends(&form->slopes.pool, form->slopes.results[v], 0, MOST_VARIABLES)) {
        Tape slope = tape_of(&form->slopes.pool, form->slopes.results[v]);
        part.amount = tape_at(&slope, NULL, NULL);
        tape_clear(&slope);
    }
    return part;
}

/* It belongs to the one field that it has derivatives of. */
static bool add_equation(const Formulation *formulation, const Law *law, size_t slab_axis,
                         Splitting *splitting)
{
    size_t own = MAX_FIELDS;
    for (size_t v = 0; v < law->form.count; v++) {
        Part part = part_of(formulation, &law->form, v);
        if (part.order == 0)
            continue;
        if (part.mixed || !isfinite(part.amount) || (own != MAX_FIELDS && own != part.field) ||
            (part.axis != slab_axis && part.order != 2))
            return false;
        own = part.field;
        splitting->fields[own].along[part.axis].inside.amounts[part.order] = part.amount;
    }
    if (own == MAX_FIELDS || splitting->fields[own].law)
        return false;
    splitting->fields[own].law = law;
    for (size_t v = 0; v < law->form.count; v++) {
        Part part = part_of(formulation, &law->form, v);
        if (part.order == 0 && part.field == own && isfinite(part.amount))
            splitting->fields[own].shift = part.amount;
        else if (part.order == 0)
            splitting->exact = false;
    }
    return true;
}

static bool add_condition(const Formulation *formulation, const Law *law, Splitting *splitting)
{
    size_t axis = 0, held = 0, field = part_of(formulation, &law->form, 0).field;
    for (size_t a = 0; a < formulation->axes; a++) {
        axis = law->locus.held[a] ? a : axis;
        held += law->locus.held[a];
    }
    const Axis *box = &formulation->box[axis];
    AxisOperator *along = &splitting->fields[field].along[axis];
    if (held != 1 || along->count == MAX_ORDER ||
        (law->locus.at[axis] != box->low && law->locus.at[axis] != box->high))
        return false;
    for (size_t v = 0; v < law->form.count; v++) {
        Part part = part_of(formulation, &law->form, v);
        if (part.field != field || part.mixed || !isfinite(part.amount) ||
            (part.order > 0 && part.axis != axis))
            return false;
        along->conditions[along->count].amounts[part.order] = part.amount;
    }
    along->axis = axis;
    along->laws[along->count++] = law;
    return true;
}

static bool is_complete(const Formulation *formulation, size_t field, size_t slab_axis,
                        const Splitting *splitting)
{
    for (size_t a = 0; a < formulation->axes; a++) {
        const Continuity *own = &formulation->components[field].along[a];
        const AxisOperator *along = &splitting->fields[field].along[a];
        if (own->absent || own->joint_count > 0 || along->count != (own->wraps ? 0 : own->order) ||
            (own->order == 0 ? a == slab_axis : along->inside.amounts[own->order] == 0))
            return false;
    }
    return true;
}

bool split_by_axes(const Formulation *formulation, size_t slab_axis, Splitting *splitting)
{
    *splitting = (Splitting){.exact = true};
    bool ok = formulation->component_count == formulation->problem->field_count &&
              !formulation->problem->eigenvalue.name;
    for (const Law *law = formulation->laws; ok && law < formulation->laws + formulation->law_count;
         law++)
        ok = law->kind == LAW_POINTWISE && law->form.count > 0 && !law->domain.depends &&
             !law->surface.depends && !law->broken &&
             (law_is_interior(law) ? add_equation(formulation, law, slab_axis, splitting)
                                   : add_condition(formulation, law, splitting));
    for (size_t f = 0; ok && f < formulation->component_count; f++)
        ok = is_complete(formulation, f, slab_axis, splitting);
    return ok && (splitting->exact || slab_axis < MESH_AXES);
}
