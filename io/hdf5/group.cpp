#include <fmt/format.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <stdexcept>

#include <stochata/io/hdf5/library.hpp>

namespace stochata::hdf5 {
namespace {

constexpr unsigned ordered = H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED;

/// Long axes are made and stored in pieces of this many values.
constexpr std::uint64_t axis_piece = 1 << 14;

Handle create_dataset(const Handle& group, const std::string& name, hid_t type, const Extent& shape,
                      const Extent& chunk, bool growing) {
  const ForkDelay delay;
  const Handle properties = group.own(H5Pcreate(H5P_DATASET_CREATE));
  group.check(H5Pset_attr_creation_order(properties.id(), ordered));
  group.check(H5Pset_obj_track_times(properties.id(), false));
  if (!chunk.empty() && (growing || elements(shape) > 0)) {
    const std::vector<hsize_t> sizes(chunk.begin(), chunk.end());
    group.check(H5Pset_chunk(properties.id(), static_cast<int>(sizes.size()), sizes.data()));
    group.check(H5Pset_deflate(properties.id(), 1));
  }
  // With no cache of chunks, a write fails when it is made, and not later in a destructor.
  const Handle access = group.own(H5Pcreate(H5P_DATASET_ACCESS));
  group.check(H5Pset_chunk_cache(access.id(), 0, 0, 1));
  return group.own(H5Dcreate2(group.id(), name.c_str(), type, space_of(group, shape, growing).id(), H5P_DEFAULT,
                              properties.id(), access.id()));
}

Handle create_axis(const Handle& group, const std::string& name, hid_t type, std::uint64_t size,
                   const Extent& chunk = {}, bool growing = false) {
  const ForkDelay delay;
  Handle axis = create_dataset(group, name, type, {size}, chunk, growing);
  axis.check(H5DSset_scale(axis.id(), name.c_str()));
  return axis;
}

template <class T, class Value>
void add_numeric_axis(const Handle& group, const std::string& name, std::uint64_t size, const Value& value) {
  const Extent chunk = size > axis_piece ? Extent{axis_piece} : Extent{};
  const Dataset axis(create_axis(group, name, type_of(element_of<T>()), size, chunk));
  std::vector<T> piece;
  for (std::uint64_t first = 0; first < size; first += axis_piece) {
    piece.resize(std::min(axis_piece, size - first));
    for (std::size_t i = 0; i < piece.size(); ++i) piece[i] = value(first + i);
    axis.write<T>({first}, {piece.size()}, piece);
  }
}

void write_texts(const Handle& dataset, const Names& texts) {
  const ForkDelay delay;
  if (texts.size() != elements(Dataset(dataset).shape())) throw std::logic_error("labels do not fit their axes");
  if (texts.empty()) return;
  dataset.check(H5Dwrite(dataset.id(), text_type(dataset).id(), H5S_ALL, H5S_ALL, H5P_DEFAULT,
                         static_cast<const void*>(pointers_to(texts).data())));
}

bool is_growing(const Handle& axis) {
  const ForkDelay delay;
  hsize_t size = 0, most = 0;
  axis.check(H5Sget_simple_extent_dims(axis.own(H5Dget_space(axis.id())).id(), &size, &most));
  return most == H5S_UNLIMITED;
}

Handle open_attribute(const Handle& owner, const std::string& name) {
  const ForkDelay delay;
  if (!Group(owner).has_attribute(name)) owner.damaged(fmt::format("it has no attribute {}", name));
  return owner.own(H5Aopen(owner.id(), name.c_str(), H5P_DEFAULT));
}

template <class T>
std::vector<T> read_attribute(const Handle& owner, const std::string& name, hid_t type) {
  const ForkDelay delay;
  const Handle attribute = open_attribute(owner, name);
  std::vector<T> values(owner.check(H5Sget_simple_extent_npoints(owner.own(H5Aget_space(attribute.id())).id())));
  if (values.empty()) owner.damaged(fmt::format("its attribute {} is empty", name));
  owner.check(H5Aread(attribute.id(), type, static_cast<void*>(values.data())));
  return values;
}

void write_attribute(const Handle& owner, const std::string& name, hid_t type, const Extent& shape,
                     const void* values) {
  const ForkDelay delay;
  if (Group(owner).has_attribute(name)) owner.check(H5Adelete(owner.id(), name.c_str()));
  const Handle attribute =
      owner.own(H5Acreate2(owner.id(), name.c_str(), type, space_of(owner, shape).id(), H5P_DEFAULT, H5P_DEFAULT));
  owner.check(H5Awrite(attribute.id(), type, values));
}

}  // namespace

Handle ordered_group_properties(const Handle& owner, hid_t property_class) {
  const ForkDelay delay;
  Handle properties = owner.own(H5Pcreate(property_class));
  owner.check(H5Pset_link_creation_order(properties.id(), ordered));
  owner.check(H5Pset_attr_creation_order(properties.id(), ordered));
  owner.check(H5Pset_obj_track_times(properties.id(), false));
  return properties;
}

Group Group::add_group(const std::string& name) const {
  const ForkDelay delay;
  const Handle properties = ordered_group_properties(handle_, H5P_GROUP_CREATE);
  return Group(handle_.own(H5Gcreate2(handle_.id(), name.c_str(), H5P_DEFAULT, properties.id(), H5P_DEFAULT)));
}

Group Group::group(const std::string& name) const {
  const ForkDelay delay;
  if (!has(name)) damaged(fmt::format("it has no group {}", name));
  return Group(handle_.own(H5Gopen2(handle_.id(), name.c_str(), H5P_DEFAULT)));
}

bool Group::has(const std::string& name) const {
  const ForkDelay delay;
  return handle_.check(H5Lexists(handle_.id(), name.c_str(), H5P_DEFAULT)) > 0;
}

Names Group::members() const {
  const ForkDelay delay;
  Names names;
  const auto add = [](hid_t /*group*/, const char* name, const H5L_info_t* /*link*/, void* list) -> herr_t {
    static_cast<Names*>(list)->emplace_back(name);
    return 0;
  };
  handle_.check(H5Literate(handle_.id(), H5_INDEX_CRT_ORDER, H5_ITER_INC, nullptr, add, &names));
  return names;
}

void Group::set_text(const std::string& attribute, const std::string& value) const {
  const char* const text = value.c_str();
  write_attribute(handle_, attribute, text_type(handle_).id(), {}, static_cast<const void*>(&text));
}

void Group::set_texts(const std::string& attribute, const Names& values) const {
  if (values.empty()) return;
  write_attribute(handle_, attribute, text_type(handle_).id(), {values.size()},
                  static_cast<const void*>(pointers_to(values).data()));
}

void Group::set_integer(const std::string& attribute, std::int64_t value) const {
  const ForkDelay delay;
  write_attribute(handle_, attribute, H5T_NATIVE_INT64, {}, &value);
}

void Group::set_integers(const std::string& attribute, const std::vector<std::int64_t>& values) const {
  const ForkDelay delay;
  write_attribute(handle_, attribute, H5T_NATIVE_INT64, {values.size()}, values.data());
}

void Group::set_number(const std::string& attribute, double value) const {
  const ForkDelay delay;
  write_attribute(handle_, attribute, H5T_NATIVE_DOUBLE, {}, &value);
}

bool Group::has_attribute(const std::string& attribute) const {
  const ForkDelay delay;
  return handle_.check(H5Aexists(handle_.id(), attribute.c_str())) > 0;
}

std::string Group::text(const std::string& attribute) const {
  return take_texts(read_attribute<char*>(handle_, attribute, text_type(handle_).id()))[0];
}

Names Group::texts(const std::string& attribute) const {
  if (!has_attribute(attribute)) return {};
  return take_texts(read_attribute<char*>(handle_, attribute, text_type(handle_).id()));
}

std::int64_t Group::integer(const std::string& attribute) const { return integers(attribute)[0]; }

std::vector<std::int64_t> Group::integers(const std::string& attribute) const {
  const ForkDelay delay;
  return read_attribute<std::int64_t>(handle_, attribute, H5T_NATIVE_INT64);
}

double Group::number(const std::string& attribute) const {
  const ForkDelay delay;
  return read_attribute<double>(handle_, attribute, H5T_NATIVE_DOUBLE)[0];
}

void Group::add_axis(const std::string& name, const Names& labels) const {
  write_texts(create_axis(handle_, name, text_type(handle_).id(), labels.size()), labels);
}

void Group::add_axis(const std::string& name, const std::vector<double>& values) const {
  add_axis(name, values.size(), [&](std::uint64_t i) { return values[i]; });
}

void Group::add_axis(const std::string& name, std::uint64_t size,
                     const std::function<double(std::uint64_t)>& value) const {
  add_numeric_axis<double>(handle_, name, size, value);
}

void Group::add_index_axis(const std::string& name, std::uint64_t size, std::uint64_t first) const {
  add_numeric_axis<std::int64_t>(handle_, name, size, [&](std::uint64_t i) { return first + i; });
}

Dataset Group::add_growing_axis(const std::string& name, std::uint64_t chunk) const {
  const ForkDelay delay;
  return Dataset(create_axis(handle_, name, H5T_NATIVE_INT64, 0, {chunk}, true));
}

Dataset Group::find_axis(const std::string& name) const {
  const ForkDelay delay;
  if (has(name)) return dataset(name);
  std::string path(handle_.check(H5Iget_name(handle_.id(), nullptr, 0)), '\0');
  handle_.check(H5Iget_name(handle_.id(), path.data(), path.size() + 1));
  if (path == "/") throw std::logic_error(fmt::format("{} has no axis {}", handle_.path(), name));
  path.resize(std::max<std::size_t>(path.rfind('/'), 1));
  return Group(handle_.own(H5Gopen2(handle_.id(), path.c_str(), H5P_DEFAULT))).find_axis(name);
}

Dataset Group::create_along(const std::string& name, const Names& axes, std::int64_t type, Extent chunk) const {
  const ForkDelay delay;
  std::vector<Dataset> scales;
  Extent shape;
  for (const std::string& axis : axes) shape.push_back(scales.emplace_back(find_axis(axis)).shape()[0]);
  const bool growing = !scales.empty() && is_growing(scales[0].handle_);
  if (growing && chunk.empty()) chunk = scales[0].chunk();
  const Handle created = create_dataset(handle_, name, type, shape, chunk, growing);
  for (unsigned i = 0; i < scales.size(); ++i) created.check(H5DSattach_scale(created.id(), scales[i].handle_.id(), i));
  return Dataset(created);
}

Dataset Group::create(const std::string& name, const Names& axes, Element element, Extent chunk) const {
  return create_along(name, axes, type_of(element), std::move(chunk));
}

void Group::write_labels(const std::string& name, const Names& axes, const Names& values) const {
  write_texts(create_along(name, axes, text_type(handle_).id(), {}).handle_, values);
}

Dataset Group::dataset(const std::string& name) const {
  const ForkDelay delay;
  if (!has(name)) damaged(fmt::format("it has no dataset {}", name));
  return Dataset(handle_.own(H5Dopen2(handle_.id(), name.c_str(), H5P_DEFAULT)));
}

Dataset Group::dataset(const std::string& name, const Extent& expected) const {
  Dataset found = dataset(name);
  if (found.shape() != expected) damaged(fmt::format("its dataset {} does not fit its axes", name));
  return found;
}

}  // namespace stochata::hdf5
