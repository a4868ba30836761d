// Files that are packed: compressed, in an archive, or as the sheet of a workbook.
#pragma once

#include <functional>

#include <stochata/io/input/text_file.hpp>

namespace stochata {

/// Takes off every wrapping, and gives the one data file or workbook inside. A file that is cut short is an error.
std::string unpack(std::string bytes, const Origin& origin, const TextOptions& options);

bool is_workbook(std::string_view bytes, const Origin& origin);

/// The sheet that the options name, or else the only one with data. Line n is row n, and dates are in ISO form.
std::string sheet_as_csv(std::string_view bytes, const Origin& origin, const TextOptions& options);

/// The names of the files in a zip or tar archive; none if the bytes are neither.
std::vector<std::string> member_names(std::string_view archive, const Origin& origin);

/// One of those files, by its place in that list.
std::string read_member(std::string_view archive, std::size_t place, const Origin& origin, std::uint64_t max_bytes);

/// Whether it is the name of something that archivers and publishers put beside the data, such as a read-me.
bool is_bystander(std::string_view name);

/// Appends what `read(buffer, size)` gives, until it gives nothing.
void append_all(std::string& bytes, const Origin& origin, std::uint64_t max_bytes,
                const std::function<std::size_t(char*, std::size_t)>& read);

[[noreturn]] void fail_too_large(const Origin& origin, std::uint64_t max_bytes);

}  // namespace stochata
