/**
 * Flat vectors, column-major matrices, and the {@link org.cubic4j.internal.compute.Device} that works on them. Each
 * folder below holds one device, and no other package knows which is in use.
 */
package org.cubic4j.internal.compute;
