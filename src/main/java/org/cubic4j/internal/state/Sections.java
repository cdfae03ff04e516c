package org.cubic4j.internal.state;

import java.util.function.Consumer;

/** Counts, writes or reads a state section by section, so that one part's layout can change without the others'. */
public interface Sections {
    /**
     * Carries one section. When a state that is being read lacks it, the content is not called and so stays fresh.
     *
     * @param version raise it when the content's layout changes, and migrate the sections of lower versions
     * @throws IllegalArgumentException if the stored section has another version
     */
    void keep(String name, int version, Consumer<Archive> content);
}
