/** The minimizer's default: ARC in scaled variables, with a stopping test that needs no tolerance. */
package org.cubic4j.internal.method.scaled;
