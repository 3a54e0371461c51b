def worst(spec, result):
    return max(result.vector) if result.vector else None
