components: !!python/object/apply:os.getpid []  # error: components has the tag
blocks: pump
