// The spec handles events, effects and states field by field.
#pragma once

#include "core/fields.h"

namespace baton::spec {

namespace mp11 = boost::mp11;
using core::Composite, core::Members, core::Shape;
using core::flatten, core::for_each_leaf, core::integer_of, core::shape_of, core::unflatten;

}  // namespace baton::spec
