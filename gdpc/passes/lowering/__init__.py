"""From the model as written to factorable form: linear rows over original and auxiliary variables."""
