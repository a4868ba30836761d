// Excel's xlsx workbooks (ECMA-376). A sheet becomes CSV, so that the one table reader serves it too.
#pragma once

#include <stochata/io/input/text_file.hpp>

namespace stochata {

bool is_workbook(std::string_view bytes, const Origin& origin);

/// The sheet that the options name, or else the only one with data. Line n of the text is row n of the sheet, and its
/// dates are in ISO form.
std::string sheet_as_csv(std::string_view bytes, const Origin& origin, const TextOptions& options);

}  // namespace stochata
