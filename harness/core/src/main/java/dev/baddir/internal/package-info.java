/** Shared between the harness's packages and front doors. Not API: it may change in any release. */
@NullMarked
package dev.baddir.internal;

import org.jspecify.annotations.NullMarked;
