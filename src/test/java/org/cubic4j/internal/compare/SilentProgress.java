package org.cubic4j.internal.compare;

/** Progress that nobody watches. */
public enum SilentProgress implements Progress {
    INSTANCE;

    @Override
    public void expect(long work) {}

    @Override
    public void advance(long work, String activity) {}

    @Override
    public void say(String line) {}

    @Override
    public boolean isCancelled() {
        return false;
    }
}
