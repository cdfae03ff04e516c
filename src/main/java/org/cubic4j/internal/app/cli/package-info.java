/**
 * The command line: arguments, the terminal and exit statuses. Start with {@link org.cubic4j.internal.app.cli.Main}.
 */
package org.cubic4j.internal.app.cli;
