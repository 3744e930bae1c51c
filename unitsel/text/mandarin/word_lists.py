"""Readings and classes of words that pypinyin's tables lack or get wrong."""

# Their last syllable has the neutral tone.
NEUTRAL_ENDINGS = frozenset(
    """
    爸爸 妈妈 哥哥 姐姐 弟弟 妹妹 爷爷 奶奶 叔叔 姑姑 舅舅 婆婆 太太 娃娃 宝宝 星星 谢谢 看看 试试
    想想 说说 东西 朋友 先生 时候 地方 事情 衣服 喜欢 漂亮 告诉 知道 认识 明白 清楚 休息 消息 意思
    关系 名字 学生 姑娘 丈夫 大夫 师傅 客气 麻烦 热闹 便宜 舒服 聪明 暖和 厉害 商量 打算 收拾 眼睛
    耳朵 头发 尾巴 嘴巴 月亮 窗户 豆腐 萝卜 葡萄 玻璃 钥匙 故事 功夫 力气 脾气 运气 生意 买卖 馒头
    石头 木头 骨头 枕头 舌头 念头 里头 外头 前头 后头 部分 这个 那个 哪个 觉得 记得 显得 懂得 值得
    """.split()  # noqa: SIM905
)
# After these, 子 means "child", "seed" or "particle", and keeps its third tone.
FULL_ZI = tuple("电原分量粒离因男女君天孔孟庄太王瓜莲精卵弟学才游赤父母长质中其之次幼养独嫡")
# After these, 儿 is a syllable of its own.
FULL_ER = tuple("女婴幼孤健男少胎宠患育妻孙侄")

# Readings of a character that stands as a word, where pypinyin's first is not the likeliest.
ALONE = {"长": "chang2", "得": "de5", "地": "di4", "教": "jiao1", "干": "gan4", "倒": "dao4"}
# They win over pypinyin's readings, inside longer words too.
WORDS = {
    **{"调高": "tiao2 gao1", "调低": "tiao2 di1", "调到": "tiao2 dao4", "调大": "tiao2 da4"},
    **{"调小": "tiao2 xiao3", "很长": "hen3 chang2", "多长": "duo1 chang2", "还钱": "huan2 qian2"},
    **{"太长": "tai4 chang2", "最长": "zui4 chang2", "一只": "yi1 zhi1", "两只": "liang3 zhi1"},
    **{"还给": "huan2 gei3", "种树": "zhong4 shu4", "重整": "chong2 zheng3", "谁": "shei2"},
    **{"子": "zi3", "幢": "zhuang4", "朝鲜": "chao2 xian3", "落差": "luo4 cha1"},
    **{"埃塞俄比亚": "ai1 sai4 e2 bi3 ya4", "睡着": "shui4 zhao2", "有空": "you3 kong4"},
    **{"吡咯": "bi3 luo4", "钻井": "zuan4 jing3", "反差": "fan3 cha1", "高差": "gao1 cha1"},
    **{"啦啦": "la1 la1", "哆啦": "duo1 la1"},
    **{"柏树": "bai3 shu4", "眩晕": "xuan4 yun4", "质朴": "zhi4 pu3"},
    **{"贴吧": "tie1 ba1", "边长": "bian1 chang2", "紧挨": "jin3 ai1", "率部": "shuai4 bu4"},
}
# Polyphones that the model is not asked about: a rule decides, or the first reading is nearly
# always right.
SETTLED = frozenset("一不儿地得是有大上个他她我你这那在人中可家的了着们么吗呢啊呀嘛哦啦哇")

# 得 means "must" after these. 还 is no pronoun, but acts as one here.
PRONOUNS = frozenset(("我", "你", "您", "他", "她", "我们", "你们", "他们", "她们", "咱们", "还"))
NUMERALS = frozenset("〇零一二三四五六七八九十")
SYMBOLS = {"+": "加", "=": "等于", "&": "和", "×": "乘", "÷": "除以", "@": "艾特"} | {
    **{"≥": "大于等于", "≤": "小于等于", "≠": "不等于", "≈": "约等于", "±": "正负", "√": "根号"},
    **{"≧": "大于等于", "≦": "小于等于", "∞": "无穷大", "π": "派", "‰": "千分号", "℃": "摄氏度"},
}
COMPARISONS = {">=": "大于等于", "<=": "小于等于", ">": "大于", "<": "小于"}  # only before a figure
