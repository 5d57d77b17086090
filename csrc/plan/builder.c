#include "plan/builder.h"

bool tr_add_variable(tr_builder *builder) {
    size_t value = builder->holders.count;
    if (value == TR_FLAG)
        return tr_fail(builder, TR_TOO_LARGE);
    /* With room to free every variable, dropping cannot fail. */
    if (!TR_RESERVE(builder->excess_holders, value + 1) ||
        !TR_RESERVE(builder->free_variables, value + 1) || !TR_PUSH(builder->holders, !value))
        return tr_fail(builder, TR_NO_MEMORY);
    if (value)
        builder->free_variables.items[builder->free_variables.count++] = (uint32_t)value;
    return true;
}

void tr_builder_clear(tr_builder *builder) {
    tr_release(builder->steps.items);
    tr_release(builder->holders.items);
    tr_release(builder->excess_holders.items);
    tr_release(builder->free_variables.items);
}
