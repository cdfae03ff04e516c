/** Traces SameDiff graphs into plans, as far as they are networks: maps of each example by itself, and a mean loss. */
package org.cubic4j.internal.dl4j.samediff;
