/** File handling that the library and the command line share. */
package org.cubic4j.internal.io;
