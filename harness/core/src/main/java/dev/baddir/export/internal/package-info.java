/** What the floor of findings finds as a service. It is not API. */
@NullMarked
package dev.baddir.export.internal;

import org.jspecify.annotations.NullMarked;
