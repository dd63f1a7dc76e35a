* The model maximizes. Its cost is negated here, so negate the value found.
*miadmm size 3 0
*miadmm maximize
*miadmm column 0 "up" integer 0 2.9999999999
*miadmm column 1 "down" integer -3.9999999999 0
*miadmm column 2 "size" set -Inf 0.29999999999 0.1 0.3 0.5
NAME computed FREE
ROWS
 N  obj
 E  size_one
 E  size_value
COLUMNS
    MARKER    'MARKER'  'INTORG'
    up        obj       -1
    down      obj       1
    MARKER    'MARKER'  'INTEND'
    size      obj       -1
    size      size_value  1
    MARKER    'MARKER'  'INTORG'
    size_is0  size_one  1
    size_is0  size_value  -0.1
    MARKER    'MARKER'  'INTEND'
RHS
    RHS       size_one  1
BOUNDS
 UP BND       up        2
 LO BND       down      -3
 UP BND       down      0
 LO BND       size      0.1
 UP BND       size      0.5
 UP BND       size_is0  1
ENDATA
