// A failed obligation in words: the state before, the step, and what the step changed.
#pragma once

#include "proofs/obligation.h"

namespace baton::proofs {

// The obligation has just refuted the claim.
std::string counterexample(Obligation& obligation, const Path& path, const Claim& claim);

}  // namespace baton::proofs
