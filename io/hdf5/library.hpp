// What the sources of the HDF5 layer share. Nothing else includes the library's header.
//
// The library has one lock for the whole process, so a function that calls it, or names one of its types, keeps a
// ForkDelay.
#pragma once

#include <hdf5.h>

#include <stochata/base/fork_delay.hpp>
#include <stochata/io/hdf5/hdf5.hpp>

namespace stochata::hdf5 {

hid_t type_of(Element element);

/// Variable-length UTF-8.
Handle text_type(const Handle& owner);

/// A scalar, if the shape is empty.
Handle space_of(const Handle& owner, const Extent& shape, bool growing = false);

/// Properties for making a file or a group. netCDF needs the order of making tracked and indexed.
Handle ordered_group_properties(const Handle& owner, hid_t property_class);

std::vector<const char*> pointers_to(const Names& texts);

/// Copies the strings that the library allocated, and frees them.
Names take_texts(const std::vector<char*>& pointers);

}  // namespace stochata::hdf5
