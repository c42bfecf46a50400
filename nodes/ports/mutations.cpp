#include "nodes/ports/mutations.h"

#include "nodes/base/varint.h"

namespace baton {

void append_mutation(std::string& mutations, const Mutation& mutation) {
  append_varint(mutations, mutation.key.size());
  mutations += mutation.key;
  append_varint(mutations, mutation.value ? mutation.value->size() + 1 : 0);
  if (mutation.value) mutations += *mutation.value;
}

std::optional<Mutation> take_mutation(std::string_view& mutations) {
  std::string_view rest = mutations;
  const auto key_size = take_varint(rest);
  if (!key_size || *key_size > rest.size()) return std::nullopt;
  Mutation mutation{.key = rest.substr(0, *key_size)};
  rest.remove_prefix(*key_size);

  const auto tag = take_varint(rest);
  if (!tag || *tag > rest.size() + 1) return std::nullopt;
  if (*tag > 0) {
    mutation.value = rest.substr(0, *tag - 1);
    rest.remove_prefix(*tag - 1);
  }
  mutations = rest;
  return mutation;
}

bool mutations_are_well_formed(std::string_view mutations) {
  while (take_mutation(mutations)) {
  }
  return mutations.empty();
}

}  // namespace baton
