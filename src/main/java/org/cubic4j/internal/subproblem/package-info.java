/**
 * Minimises the cubic model m(s) = g's + s'Bs/2 + (rho/6)|s|^3. Start with {@link
 * org.cubic4j.internal.subproblem.GradientDescentSubsolver}.
 */
package org.cubic4j.internal.subproblem;
